#include "degrading/control/best.hpp"

#include "degrading/control/prices.hpp"
#include "degrading/control/solvers.hpp"
#include "degrading/outages.hpp"
#include "degrading/run.hpp"
#include "numerics/error.hpp"

namespace wearwise::control {
namespace {

// The integral over the pace gets this many digits, as a natural logarithm, beyond the tolerance.
constexpr double kSparePaceDigits = 6;

// What keeps a repair from being covered, with the reason, or null. The solver on age and level
// needs an age beyond which no repair pays.
const char* obstacle_to_repair(const degrading::Spec& spec) {
  if (spec.spread >= wear::kLeastSpread)
    return "asset.process.spread: a repair draws a new pace, so the best rule would also go by the "
           "age and the level of the last repair";
  if (spec.process->rising() == nullptr) return "a WienerProcess: its wear can fall";
  if (spec.power < 1)
    return "asset.process.power below 1: an old unit is then better than a new one";
  const bool has_sudden = spec.sudden_scale < kInfinity;
  if (has_sudden && (spec.sudden_shape < 1 || (spec.sudden_shape == 1 && spec.power == 1)))
    return "asset.sudden whose risk does not rise with age: repairs could then pay at any age";
  return nullptr;
}

void check_covered(const degrading::Asset& asset, const Costs& costs) {
  const degrading::Spec& spec = asset.spec();
  const auto refuse = [](const std::string& parts, const std::string& remedy) {
    throw Error(Status::unsupported, "best_possible does not cover " + parts + ". " + remedy);
  };
  const char* const obstacle = obstacle_to_repair(spec);
  if (obstacle != nullptr && spec.repair != degrading::Repair::none) {
    refuse(std::string("asset.repair together with ") + obstacle,
           "Remove the repair to get the best rule that only replaces, or use optimize.");
  }
  const bool discounts = asset.hazards().discounts();
  if (discounts && degrading::Outages(asset).detail() != Detail::counts) {
    refuse("durations that depend on the level together with costs.discount_rate",
           "Give constant durations.");
  }
  const bool prices_wear =
      costs.actions.depends_on_failed_wear() || spec.durations.depends_on_failed_wear();
  if (prices_wear && !knows_wear_at_failure(asset)) {
    refuse(std::string("a corrective cost or duration that depends on the level together with ") +
               (asset.hazards().has_sudden() ? "asset.sudden" : "costs.discount_rate"),
           "Give a constant one.");
  }
}

}  // namespace

// Wear that can fall needs no age, but only the solver on age and level can follow it.
bool needs_ages(const degrading::Spec& spec) {
  return spec.spread >= wear::kLeastSpread || spec.power != 1 || spec.sudden_scale < kInfinity ||
         spec.process->rising() == nullptr;
}

Best best_possible(const degrading::Spec& spec, const Costs& costs, bool planned_visits,
                   double tolerance) {
  const degrading::Asset asset(spec, {costs.discount_rate, kSparePaceDigits - std::log(tolerance)});
  check_covered(asset, costs);
  const Prices prices(asset, costs, planned_visits);
  Best best = needs_ages(spec) ? best_by_age_and_level(asset, prices, tolerance)
                               : best_by_level(asset, prices, tolerance);
  best.lower_bound /= asset.time_unit();
  for (TableRow& row : best.table) {
    row.level = asset.reading(row.level);
    row.interval *= asset.time_unit();
    row.age *= asset.time_unit();
  }
  return best;
}

}  // namespace wearwise::control
