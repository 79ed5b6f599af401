// The backward equations on age and level, V = r + P V, over the cells that units reach.
//
// Age only grows, so the cells fall into groups, one for each exact age or span of ages, which are
// solved in turn. Wear grows too, so one sweep through a group's cells usually solves it. Repairs,
// and wear that can fall, lead back to earlier cells. The sweep then serves as the preconditioner
// of GMRES.
#pragma once

#include <memory>
#include <vector>

#include "degrading/age_level/rows.hpp"
#include "numerics/linear/gmres.hpp"

namespace wearwise::degrading::age_level {

// Work is counted in departures, which take about 3 microseconds each.
inline constexpr double kMostWork = 3e6;

inline Error too_much_work() {
  return {Status::limit,
          "The equations on age and level for this study would pass the limit of 3,000,000 "
          "integrals or "
          "1 GB. Loosen rtol, inspect less often, or use simulate."};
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

  Cells cells;
  std::vector<Member> members;
  PackVector weights;
  std::vector<Loss> losses;
  mutable double work = 0;  // over all solves

 private:
  struct Record;

  // A run of members, and of the packs that are their unknowns.
  struct Group {
    std::size_t first_member;
    std::size_t end_member;
    std::size_t begin;
    std::size_t end;
    bool feeds_back = false;
  };

  Record& record(int cell);
  const Rows& prepare(int cell, double mass, double negligible);
  void solve_group(std::vector<int> reached, double negligible);
  std::span<const Member> members_of(const Group& group) const;
  void pass_on(const Member& member, const Pack* visits, std::size_t begin, std::size_t end,
               std::size_t origin, PackVector& entries) const;
  void gather(const Member& member, std::size_t begin, std::size_t end,
              std::span<const Pack* const> values, std::size_t origin,
              std::span<Pack* const> totals) const;
  void count_sweep(const Group& group) const;
  void add_feedback_to_weights(const Group& group, const PackVector& entries, double negligible);
  void add_feedback_to_values(const Group& group, PackVector& values) const;

  const Policy& policy_;
  Tolerance tolerance_;
  std::vector<std::unique_ptr<Record>> records_;  // by cell, for those that have been reached
  std::vector<std::size_t> offsets_;              // by cell
  std::vector<Group> groups_;
  std::size_t bytes_ = 0;
};

}  // namespace wearwise::degrading::age_level
