#include "degrading/model.hpp"

#include "degrading/age_level/solver.hpp"
#include "degrading/lattice/solver.hpp"
#include "degrading/level/solver.hpp"
#include "degrading/series/solver.hpp"
#include "degrading/simulate/simulator.hpp"

namespace wearwise::degrading {
namespace {

// The parts that no solver takes together, for a message. Empty if there are none.
std::string beyond_any_solver(const Policy& policy, const Tolerance& tolerance) {
  const Spec& spec = policy.spec();
  const Hazards& hazards = policy.hazards();
  const std::string other = hazards.has_sudden()  ? "sudden failures"
                            : hazards.discounts() ? "a discount_rate"
                                                  : "a process whose wear can fall";
  const bool plain = !hazards.any() && policy.process().rising() != nullptr;
  if (!plain && !std::isnan(spec.downtime_step) && !spec.announced)
    return "downtime_step with " + other;
  if (hazards.discounts() && policy.outages().detail() != Detail::counts)
    return "durations that depend on the level with a discount_rate";
  const bool needs_wear = tolerance.prices_failed_wear || spec.durations.depends_on_failed_wear() ||
                          !std::isnan(spec.poisson_period);
  if (needs_wear && !knows_wear_at_failure(policy))
    return "a corrective cost or duration that depends on the level with " + other;
  return "";
}

Error unsolvable(const std::string& parts) {
  return {Status::unsupported,
          "evaluate cannot solve " + parts + ". This combination can be simulated: use simulate."};
}

}  // namespace

Solution DegradingModel::solve(Tolerance tolerance, double discount_rate) const {
  // The rules' own integrals over the pace get this many digits beyond the tolerance.
  constexpr double kSpareDigits = 4;
  const Policy policy(spec_, {discount_rate, kSpareDigits - std::log(tolerance.rtol)});
  if (policy.abandons()) {
    Solution limit;
    limit.rates[kDowntime] = 1;
    return limit;
  }
  if (const std::string parts = beyond_any_solver(policy, tolerance); !parts.empty())
    throw unsolvable(parts);
  if (const std::optional<Solution> summed = series::solve(policy, tolerance)) return *summed;
  if (const std::optional<Solution> carried = lattice::solve(policy, tolerance)) return *carried;
  const std::string parts = beyond_level_solver(policy);
  const std::string more = age_level::beyond_solver(policy);
  if (!parts.empty() && !more.empty())
    throw unsolvable(parts.starts_with(more) ? parts : parts + " together with " + more);
  // The solver on the level would need a layer for each pace at each age.
  const bool has_many_layers = policy.has_spread() && policy.has_power() && !policy.may_repair();
  if (parts.empty() && !(has_many_layers && more.empty()))
    return Solver(policy, tolerance).solution();
  return age_level::solve(policy, tolerance);
}

std::unique_ptr<Sampler> DegradingModel::sampler(double discount_rate) const {
  return make_sampler(spec_, discount_rate);
}

}  // namespace wearwise::degrading
