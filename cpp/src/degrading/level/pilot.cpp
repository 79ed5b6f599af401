#include "degrading/level/pilot.hpp"

#include "degrading/accuracy.hpp"

namespace wearwise::degrading {
namespace {

constexpr std::size_t kPilotPaces = 10;

// With a power, the pilot's units wear as at this age, in mean lives.
constexpr double kPilotAge = 1;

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
  const Tally& rates = estimate.solution.rates;
  const double ends = std::abs(rates[kFailedRepairs] + rates[kPreventive] + rates[kCorrective]);
  return {size_after_cuts(pilot.layout, pilot.chain).times(copies),
          (rates[kInspections] + rates[kNoisyInspections]) / (ends + 1e-280)};
}

}  // namespace wearwise::degrading
