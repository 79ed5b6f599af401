#include "degrading/policy/policy.hpp"

#include <algorithm>

#include "numerics/error.hpp"

namespace wearwise::degrading {

Policy::Policy(const Spec& spec, const Purpose& purpose)
    : Asset(spec, purpose),
      parts_(spec.policy.kind() == "tabulated_policy" ? tabulated_policy(*this)
                                                      : threshold_policy(*this)),
      outages_(*this, rule().trigger_level(0, 0)),
      first_decision_(decide(Occasion::departure, 0, 0, 0)),
      lowest_level_(process().rising() != nullptr ? 0 : -kInfinity),
      waits_(rule().goes_by_limits() && parts_.wait != nullptr),
      may_repair_(spec.action != Action::replace || rule().repair_limit(0, 0) > 0) {
  check_times();
}

void Policy::check_times() const {
  const bool inspects = !waits() || first_decision_ == Decision::inspect_later;
  if (inspects && schedule().period() < 1e-6) {
    throw Error(Status::limit, "policy.schedule gives about " + shown(1 / schedule().period()) +
                                   " inspections in a life, over the limit of a million. Check "
                                   "that its time unit is the process's.");
  }
  if (!std::isnan(spec().poisson_period) && rule().trigger_level(0, 0) <= 0) {
    throw Error(Status::invalid,
                "policy.trigger fires on a new unit, and PoissonDurations divides "
                "by the wear at the trigger. Make the trigger fire later.");
  }
  if (wait_time() != 0) return;
  if (!inspects) {
    throw Error(Status::invalid,
                "policy.trigger fires on a new unit and policy.wait.time is 0, so "
                "the unit never runs. Raise the trigger, or lengthen the wait.");
  }
  const double relapse = rule().relapse_level(0);
  if (spec().repair == Repair::past_dependent && rule().repair_limit(relapse, 0) > relapse) {
    throw Error(Status::invalid,
                "With policy.wait.time 0, a PastDependentRepair that leaves the "
                "unit at the trigger is repeated for ever. Remove the wait.");
  }
}

Memory Policy::memory() const {
  return std::max(schedule().memory(), waits_ ? parts_.wait->memory() : Memory::nothing);
}

bool Policy::remembers_restart() const {
  return may_repair() &&
         (spec().repair == Repair::past_dependent ||
          (spec().action == Action::if_quick && spec().durations.repair.restart > 0));
}

double Policy::stale_level() const {
  return spec().action == Action::if_fresh ? wear(spec().action_number) : kInfinity;
}

double Policy::longest_late_downtime() const {
  // An endless interval counts as this many lives, for which the solvers' tails still end.
  constexpr double kMostLives = 1e9;
  double longest = 0;
  if (spec().announced) return longest;
  for (const double age : schedule().age_breaks()) {
    std::vector<double> levels = schedule().breaks(age);
    for (const Break& own : rule().breaks(Occasion::inspection, age)) levels.push_back(own.level);
    levels.push_back(0);
    for (const double level : levels) {
      if (stays_in_service(decide(Occasion::inspection, level, 0, age)))
        longest = std::max(longest, schedule().intervals({level, age})[0]);
    }
  }
  return std::min(longest, kMostLives);
}

bool Policy::abandons() const {
  if (spec().announced || hazards().discounts()) return false;
  const Schedule& first = schedule(first_decision_);
  const Delay delay = first.delay(0, 0);
  // An endless time is far longer than any other, so it is seldom worth computing.
  const double time = delay.is_set_risk() ? 0 : first.intervals({0})[0];
  return time > 1e30 && time == endless_time();
}

}  // namespace wearwise::degrading
