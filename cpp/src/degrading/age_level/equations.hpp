// The backward equations on age and level, V = r + P V, over the cells that units reach.
//
// Age only grows, so the cells fall into groups, one for each exact age or span of ages, which are
// solved in turn. Wear grows too, so one sweep through a group's cells usually solves it. Repairs,
// and wear that can fall, lead back to earlier cells. GMRES then finds what returns to those (see
// feedback.cpp).
//
// With StateSpace::has_runs, the meshes of restarts belong to no group. The run from each of their
// nodes is solved alone, and a small equation on those nodes joins the runs (see runs.cpp).
#pragma once

#include <limits>
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "degrading/age_level/rows/rows.hpp"
#include "numerics/linear/dense.hpp"
#include "numerics/linear/gmres.hpp"

namespace wearwise::degrading::age_level {

// The work of all solves so far, as work.hpp counts it, and the memory in use.
struct Load {
  double work;
  double bytes;
};

// Thrown when the equations pass their limit. They can then be solved again with a higher one.
struct Overload : std::exception {};

// With repair and a power below 1, a cycle can outlast any age.
inline constexpr double kGreatestAge = 1e40;

inline Error endless_ageing() {
  return {Status::limit,
          "A repaired unit can grow ever older without being replaced, so its cycle may never end. "
          "Replace more often."};
}

// A cell's integrals drop less than this share of a negligible probability, and so does GMRES.
inline constexpr double kTailShare = 0.01;

// A cell is left out if it holds less than this share of a negligible probability.
inline constexpr double kCellShare = 0.01;

inline constexpr std::size_t kLeftOut = std::numeric_limits<std::size_t>::max();

inline double absolute_sum(std::span<const Pack> packs) {
  Pack total = 0;
  for (const Pack& pack : packs) total += abs(pack);
  return sum(total);
}

class Equations {
 public:
  // A cell that is in the system. Its unknowns are the packs of a vector from `offset` on.
  struct Member {
    int cell;
    std::size_t offset;
    const Rows* rows;
  };

  // A cell that was left out, and the absolute weight of the units that arrive there.
  struct Loss {
    int cell;
    double mass;
  };

  Equations(const Policy& policy, const Tolerance& tolerance);
  ~Equations();

  // Finds the cells that units reach, and the expected visits to their nodes in a cycle. An error
  // in a probability below `negligible`, per action, does not matter.
  void solve(double negligible);

  // Replaces each r by its V.
  void solve_values(std::span<PackVector> values) const;

  Load load() const { return {work_, bytes_}; }
  void limit(const Load& most) { most_ = most; }

  Cells cells;
  std::vector<Member> members;
  PackVector weights;
  std::vector<Loss> losses;

 private:
  // What is kept of a cell that units have reached.
  struct Record {
    std::unique_ptr<Rows> rows;
    std::optional<DenseFactors> own;  // I less its links to itself
    double bytes = 0;
    Block entering{};   // from earlier groups
    Block arriving{};   // from earlier cells of its own group
    Block returning{};  // from later cells of its own group
    Block assumed{};    // what the last sweep took `returning` to be
    bool reached = false;
    bool queued = false;
    bool is_returned_to = false;

    Block entries() const;

    // Replaces the entries to the cell by its visits, or with `values`, its rewards by V.
    void settle(Pack* packs, bool values) const;
  };

  // A run of members, and of the packs that are their unknowns.
  struct Group {
    std::size_t first_member;
    std::size_t end_member;
    std::size_t begin;
    std::size_t end;
    std::vector<std::size_t> returns{};  // the packs of the cells that later ones lead back to
    double residual = 0;                 // that GMRES may leave, as a share of the solution
  };

  // The weights of the units that arrive at some cells.
  using Arrivals = std::map<int, Block>;

  // The run from one node of a cell of restarts.
  struct Run {
    std::size_t pack;  // of its node, among those of all such cells
    int lane;
    std::size_t begin;  // of its unknowns
    std::size_t end;
    std::size_t first_loss;
    std::size_t end_loss;
    double visits;     // to its node, which its weights and losses are for
    Arrivals repairs;  // for each visit
  };

  Record& record(int cell);
  Arrivals follow_new_unit(double negligible);
  Arrivals follow(std::span<const Link> links, const Pack* visits, double negligible);
  void add_runs(const Member& member, const Block& guesses, double negligible);
  bool join_runs(const Arrivals& first_repairs, double negligible);
  void solve_restart_values(PackVector& values) const;
  void iterate(const std::function<PackVector(const PackVector&)>& feedback, std::span<Pack> x,
               double wanted) const;
  bool is_earlier(int cell, int other) const;
  const Rows& prepare(int cell, double mass, double negligible);
  void solve_group(std::vector<int> reached, double negligible);
  std::span<const Member> members_of(const Group& group) const;
  void gather(const Member& member, std::span<const Link> links, std::size_t begin,
              std::span<Pack* const> values, std::size_t origin) const;
  void add_work(double work) const;
  void count_sweep(const Group& group, std::size_t vectors) const;
  bool correct_returns(Group& group, double negligible, bool roughly);
  void add_feedback_to_values(const Group& group, std::span<PackVector> values) const;

  const Policy& policy_;
  Tolerance tolerance_;
  std::vector<std::unique_ptr<Record>> records_;  // by cell, for those that have been reached
  std::vector<std::size_t> offsets_;              // by cell
  std::vector<Group> groups_;
  std::vector<Run> runs_;
  Arrivals last_restarts_;         // the visits that the last solve found
  std::size_t first_restart_ = 0;  // of the unknowns of the cells that start runs
  Load most_{kInfinity, kInfinity};
  double bytes_ = 0;
  mutable double work_ = 0;
};

}  // namespace wearwise::degrading::age_level
