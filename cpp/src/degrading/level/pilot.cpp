#include "degrading/level/pilot.hpp"

#include <algorithm>

namespace wearwise::degrading {
namespace {

constexpr std::size_t kPilotPaces = 10;

// With a power, the pilot's units wear as at this age, in mean lives.
constexpr double kPilotAge = 1;

// The oldest layer's age, in mean cycles. It was fitted to random studies, and leans to the low
// side.
constexpr double kCyclesReached = 4;

// The age, in periods, at which the layers end.
double oldest_age(const Policy& policy, const Tally& rates, double cutoff) {
  const double period = policy.schedule().period();
  const double ends = std::abs(rates[kFailedRepairs] + rates[kPreventive] + rates[kCorrective]);
  const double cycle = std::abs(rates[kInspections] + rates[kNoisyInspections]) / (ends + 1e-280);
  double oldest = kCyclesReached * cycle;
  // Discounting counts the end of a cycle for less than its inspections, and hides old ages.
  if (const double discount = policy.hazards().discount_rate * period; discount > 0)
    oldest = std::min(kCyclesReached * std::log1p(discount * cycle), -std::log(cutoff)) / discount;
  // The pilot's units never age, but a real one's steps grow until a single one makes it fail.
  if (const Clock clock = policy.clock(0, kPilotAge); clock.power > 1) {
    const double step = clock.shape_over(period) * clock.unit;
    oldest =
        std::min(oldest, kPilotAge * std::max(std::pow(step, 1 / (1 - clock.power)), 1.0) / period);
  }
  return oldest;
}

// Evenly spaced ones, whose weights add up to 1.
std::vector<Pace> few_of(std::span<const Pace> paces) {
  std::vector<Pace> few;
  const std::size_t count = std::min(kPilotPaces, paces.size());
  double weight = 0;
  for (std::size_t i = 0; i < count; ++i)
    weight +=
        std::exp(few.emplace_back(paces[(2 * i + 1) * paces.size() / (2 * count)]).log_weight);
  for (Pace& pace : few) pace.log_weight -= std::log(weight);
  return few;
}

}  // namespace

Pilot run_pilot(const Policy& policy, const Tolerance& tolerance, const ErrorModel& errors,
                const Equations& equations, double ages) {
  const std::span<const Pace> all_paces = equations.layout.paces;
  const std::vector<Pace> paces = few_of(all_paces);
  const double copies =
      paces.empty() ? 1 : static_cast<double>(all_paces.size()) / static_cast<double>(paces.size());
  Resolution resolution = equations.layout.resolution();
  resolution.interpolates_ages = false;
  resolution.only_age = policy.has_power() ? kPilotAge : 0;
  Equations pilot;
  pilot.layout.reset(policy, resolution);
  pilot.layout.paces = paces;
  pilot.size.start_pilot(policy, copies * ages);
  Estimate estimate;
  try {
    if (!pilot.solve(policy, equations.request())) return {{kInfinity, kInfinity}, 0};
    estimate.assess(pilot, tolerance, errors, false, nullptr);
  } catch (const Error&) {
    return {};
  }
  estimate.cut_worst_cells(pilot.layout);
  return {size_after_cuts(pilot.layout, pilot.chain).times(copies),
          equations.layout.last_period() > 0
              ? oldest_age(policy, estimate.solution.rates, equations.request().cutoff)
              : 0};
}

}  // namespace wearwise::degrading
