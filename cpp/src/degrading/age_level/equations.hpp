// The backward equations on age and level, V = r + P V, over the cells that units reach.
//
// Age and wear only grow, so in the cells' order P is block triangular, and one sweep solves the
// system. Repairs, and wear that can fall, lead back to earlier cells. The sweep then serves as the
// preconditioner of GMRES.
#pragma once

#include <memory>
#include <vector>

#include "degrading/age_level/rows.hpp"
#include "numerics/linear/gmres.hpp"

namespace wearwise::degrading::age_level {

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

  // Replaces r by V.
  void solve_values(PackVector& values) const;

  Cells cells;
  std::vector<Member> members;
  PackVector weights;
  std::vector<Loss> losses;
  double work = 0;  // the departures that have been integrated, over all solves

 private:
  struct Record;

  Record& record(int cell);
  bool explore(double negligible);
  void prepare(int cell, double mass, double negligible);
  void pass_on(const Member& member, const PackVector& visits, bool backwards,
               PackVector& entries) const;
  void sweep_weights(PackVector& entries) const;
  void gather(const Member& member, const PackVector& values, bool backwards,
              PackVector& totals) const;
  void sweep_values(PackVector& values) const;
  void solve_with_feedback(const std::function<PackVector(const PackVector&)>& feedback,
                           PackVector& x) const;
  void find_losses();

  const Policy& policy_;
  Tolerance tolerance_;
  std::vector<std::unique_ptr<Record>> records_;  // by cell, for those that have been reached
  std::vector<std::size_t> offsets_;              // by cell
  bool feeds_back_ = false;
  std::size_t bytes_ = 0;
};

}  // namespace wearwise::degrading::age_level
