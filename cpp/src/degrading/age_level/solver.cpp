#include "degrading/age_level/solver.hpp"

#include <algorithm>

#include "degrading/accuracy.hpp"
#include "degrading/age_level/estimate.hpp"
#include "degrading/age_level/limits.hpp"
#include "degrading/age_level/refinement.hpp"

namespace wearwise::degrading::age_level {
namespace {

constexpr int kMostPasses = 60;

// The first pass supposes that no event is rarer than this, per action.
constexpr double kFirstRarity = 1e-3;

// What is left out after a restart node makes V look rough among those nodes, by up to about this
// multiple of the loss. Cutting their cells would only leave out more.
constexpr double kRoughnessOfLoss = 15;

}  // namespace

std::string beyond_solver(const Policy& policy) {
  if (policy.has_power() && !policy.rule().has_fixed_trigger()) return "RulPrecision";
  if (policy.has_gauge() && !policy.schedule().age_breaks().empty())
    return "NoisyGauge and a rule that jumps at an age";
  return policy.may_repair() && policy.process().rising() == nullptr ? "repair" : "";
}

Solution solve(const Policy& policy, const Tolerance& tolerance) {
  Equations equations(policy, tolerance);
  WorkLimit limit(policy, tolerance, equations);
  Refinement refinement;
  double negligible = tolerance.rtol * std::max(kFirstRarity, tolerance.rare) / 10;
  double excess = 0;
  for (int pass = 0; pass < kMostPasses; ++pass) {
    Estimate estimate = limit.solve(negligible);
    excess = std::max(estimate.mesh_excess, estimate.loss_excess);
    const bool too_shallow = negligible > 3 * estimate.negligible;
    if (excess <= 1 && !too_shallow) {
      estimate.solution.took_long = limit.took_long();
      policy.to_user_units(estimate.solution);
      return estimate.solution;
    }
    limit.check(estimate);
    if (too_shallow) {
      negligible = estimate.negligible;
    } else if (estimate.loss_excess > 1) {
      negligible /= std::min(3 * estimate.loss_excess, 1e3);
    } else if (equations.cells.space().keeps_restart_level &&
               kRoughnessOfLoss * estimate.loss_excess > estimate.mesh_excess) {
      negligible /= 10;
    }
    if (estimate.mesh_excess > 1 &&
        !refinement.refine(equations.cells, estimate.cells, estimate.mesh_excess))
      break;
  }
  throw missed_tolerance(excess, tolerance,
                         "a unit's future changes too sharply with its age and level for any mesh");
}

}  // namespace wearwise::degrading::age_level
