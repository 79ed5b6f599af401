#include "degrading/queries/next_step.hpp"

#include <cmath>

#include "degrading/policy/policy.hpp"
#include "numerics/threads.hpp"

namespace wearwise::degrading {
namespace {

// What a planned visit will do, as far as that is known before it sees the level.
Visit planned_action(const Policy& policy) {
  if (!policy.may_repair()) return Visit::replace;
  return policy.spec().action == Action::repair ? Visit::repair : Visit::repair_or_replace;
}

NextStep next_step(const Policy& policy, const UnitState& unit) {
  const double level = policy.wear(unit.level);
  const double restart = unit.repaired ? level : policy.wear(unit.restart_level);
  const double age = unit.age / policy.time_unit();
  const Occasion occasion = unit.repaired            ? Occasion::after_repair
                            : level <= 0 && age == 0 ? Occasion::departure
                                                     : Occasion::inspection;
  const Decision decision = policy.decide(occasion, level, restart, age);
  if (!stays_in_service(decision))
    return {decision == Decision::repair ? Visit::repair : Visit::replace, 0};

  const Schedule& schedule = policy.schedule(decision);
  const double seen = policy.level_seen(level);
  const Visit visit = decision == Decision::act_later ? planned_action(policy) : Visit::inspect;
  // A reading can lie beyond the failure level, where no time is safe.
  if (level >= 1 && !schedule.delay(seen, age).is_set_time()) return {visit, 0};
  const double time =
      schedule.intervals({seen, age, restart, unit.restart_age / policy.time_unit()})[0];
  // The engine gives a visit that never comes a finite time, which is of no use to a person.
  if (time == policy.endless_time()) return {Visit::none, kInfinity};
  return {visit, time * policy.time_unit()};
}

}  // namespace

std::vector<NextStep> next_steps(const Spec& spec, std::span<const UnitState> units) {
  const Policy policy(spec);
  std::vector<NextStep> steps;
  steps.reserve(units.size());
  for (const UnitState& unit : units) {
    steps.push_back(next_step(policy, unit));
    checkpoint();
  }
  return steps;
}

}  // namespace wearwise::degrading
