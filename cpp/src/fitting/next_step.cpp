#include "fitting/next_step.hpp"

#include <cmath>
#include <limits>

#include "degrading/model.hpp"
#include "degrading/policy.hpp"
#include "numerics/threads.hpp"

namespace wearwise::fitting {
namespace {

using degrading::Policy;

// The engine gives a visit that never comes a finite time, which is of no use to a person.
bool never_visited(const Policy& policy, double level) {
  if (!policy.is_table()) return policy.never_visits();
  return std::isinf(policy.spec().table[&policy.row(level) - policy.table().data()].interval);
}

Visit planned_action(const Policy& policy) {
  if (!policy.may_repair()) return Visit::replace;
  const bool always = !policy.is_table() && policy.spec().action == degrading::Action::repair;
  return always ? Visit::repair : Visit::repair_or_replace;
}

NextStep next_step(const Policy& policy, const UnitState& unit) {
  const double level = policy.wear(unit.level);
  const double restart = policy.wear(unit.restart_level);
  const double age = unit.age / policy.time_unit();
  const auto time_of = [&](const degrading::Delay& delay) {
    if (level >= 1 && !delay.is_set_time()) return 0.0;
    return policy.duration(delay, policy.pace(restart, age), level) * policy.time_unit();
  };

  const bool fires =
      unit.repaired ? policy.relapses(level, age)
                    : (level > 0 || age > 0 || policy.waits()) && policy.fires(level, restart, age);
  if (!fires) {
    if (never_visited(policy, level)) return {Visit::none, std::numeric_limits<double>::infinity()};
    const Visit visit = policy.plans(level) ? planned_action(policy) : Visit::inspect;
    return {visit, time_of(policy.interval(level))};
  }
  if (policy.waits()) return {planned_action(policy), time_of(policy.wait())};
  const bool repairs =
      !unit.repaired && policy.repairs(level, policy.repair_limit(restart, age), false);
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
