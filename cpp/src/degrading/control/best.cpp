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

// The part that keeps the solver on the level alone from being used, or null. Wear that can fall
// needs no age, but only the solver on age and level can follow it.
const char* part_that_needs_ages(const degrading::Spec& spec) {
  if (spec.spread >= wear::kLeastSpread) return "asset.process.spread";
  if (spec.power != 1) return "asset.process.power";
  if (spec.sudden_scale < kInfinity) return "asset.sudden";
  return spec.process->rising() == nullptr ? "a WienerProcess" : nullptr;
}

void check_covered(const degrading::Asset& asset, const Costs& costs) {
  const degrading::Spec& spec = asset.spec();
  const auto refuse = [](const std::string& parts, const std::string& remedy) {
    throw Error(Status::unsupported, "best_possible does not cover " + parts + ". " + remedy);
  };
  const char* const part = part_that_needs_ages(spec);
  if (part != nullptr && spec.repair != degrading::Repair::none) {
    refuse(std::string("asset.repair together with ") + part,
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

bool needs_ages(const degrading::Spec& spec) { return part_that_needs_ages(spec) != nullptr; }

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
