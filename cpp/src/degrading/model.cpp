#include "degrading/model.hpp"

#include "degrading/simulator.hpp"
#include "degrading/solver.hpp"

namespace wearwise::degrading {

Solution DegradingModel::solve(Tolerance tolerance) const {
  const Policy policy(spec_);
  if (!policy.abandons()) return Solver(policy, tolerance).solution();
  Solution limit;
  limit.rates[kDowntime] = 1;
  return limit;
}

std::unique_ptr<Sampler> DegradingModel::sampler() const { return make_sampler(spec_); }

}  // namespace wearwise::degrading
