#include "fitting/next_step.hpp"

#include <algorithm>
#include <cmath>

#include "degrading/model.hpp"
#include "degrading/policy.hpp"
#include "numerics/threads.hpp"

namespace wearwise::fitting {
namespace {

using degrading::Policy;

NextStep next_step(const Policy& policy, const UnitState& unit) {
  const double level = policy.wear(unit.level);
  const double restart = policy.wear(unit.restart_level);
  const double age = unit.age / policy.time_unit();
  const auto time_of = [&](const degrading::Delay& delay) {
    if (delay.is_set_time()) return delay.time * policy.time_unit();
    if (level >= 1) return 0.0;
    const degrading::Pace pace = policy.pace(restart, age);
    const Tails chances{delay.reliability, delay.risk};
    const double shape = shape_at(policy.family(), (1 - level) / pace.unit, chances)[0];
    return pace.time_for(shape) * policy.time_unit();
  };

  const bool brand_new = unit.age == 0 && !policy.waits();
  if (brand_new || !policy.fires(level, restart, age)) {
    return {Visit::inspect, time_of(policy.interval(level))};
  }
  if (policy.waits()) {
    const bool always = policy.spec().action == degrading::Action::repair;
    const Visit planned = !policy.may_repair() ? Visit::replace
                          : always             ? Visit::repair
                                               : Visit::repair_or_replace;
    return {planned, time_of(policy.wait())};
  }
  const bool repairs = !unit.restarted && level < policy.repair_limit(restart, age);
  return {repairs ? Visit::repair : Visit::replace, 0};
}

}  // namespace

std::vector<NextStep> next_steps(const Model& model, std::span<const UnitState> units) {
  const Policy policy(dynamic_cast<const degrading::DegradingModel&>(model).spec());
  std::vector<NextStep> steps;
  steps.reserve(units.size());
  for (const UnitState& unit : units) {
    steps.push_back(next_step(policy, unit));
    checkpoint();
  }
  return steps;
}

}  // namespace wearwise::fitting
