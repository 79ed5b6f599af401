// An asset under its policy, in the asset's units: what a visit decides, and when the next comes.
#pragma once

#include "degrading/outages.hpp"
#include "degrading/policy/rule.hpp"

namespace wearwise::degrading {

class Policy : public Asset {
 public:
  explicit Policy(const Spec& spec, const Purpose& purpose = {});
  Policy(const Policy&) = delete;  // its parts refer to it
  Policy& operator=(const Policy&) = delete;

  const Rule& rule() const { return *parts_.rule; }
  const Outages& outages() const { return outages_; }
  const Schedule& schedule() const { return *parts_.schedule; }

  // The rule for the time to the visit that a decision to leave the unit in service leads to.
  const Schedule& schedule(Decision decision) const {
    return decision == Decision::act_later ? *parts_.wait : *parts_.schedule;
  }

  // For a unit that last restarted at the wear `restart`.
  Decision decide(Occasion occasion, double level, double restart, double age) const {
    return rule().decide(occasion, level, rule().limits_at(occasion, level, restart, age));
  }

  // What a new unit runs to.
  Decision first_decision() const { return first_decision_; }

  // The level that a schedule goes by. A reading is held to the levels that a working unit can
  // have.
  double level_seen(double reading) const { return std::clamp(reading, lowest_level_, 1 - 1e-16); }

  // Whether a wait follows the trigger, and its time if that is always the same.
  bool waits() const { return waits_; }
  double wait_time() const { return waits_ ? parts_.wait->period() : kAbsent; }

  bool may_repair() const { return may_repair_; }

  // The most that any interval or wait depends on.
  Memory memory() const;

  // Whether a unit's future depends on its age, through the wear, the policy or sudden failure.
  bool remembers_age() const {
    return has_power() || hazards().has_sudden() || memory() >= Memory::age;
  }

  // Whether the rules after a repair change with the restart level, and not just at stale_level.
  bool remembers_restart() const;

  // The restart level from which RepairIfFresh replaces. Infinite for other actions.
  double stale_level() const;

  // What a solver must count, for the costs that a tolerance covers and for the durations.
  Detail detail(const Tolerance& tolerance) const {
    return std::max(tolerance.detail, outages_.detail());
  }
  bool wants_wear(const Tolerance& tolerance) const { return detail(tolerance) != Detail::counts; }

  // The longest that a failure can stay hidden after an age at which the schedule jumps. A solver
  // that leaves out old units would not otherwise learn of it.
  double longest_late_downtime() const;

  // Whether no visit ever comes and a failed unit is left for ever, which is then all of the long
  // run.
  bool abandons() const;

 private:
  void check_times() const;

  PolicyParts parts_;
  Outages outages_;
  Decision first_decision_;
  double lowest_level_;
  bool waits_;
  bool may_repair_;
};

}  // namespace wearwise::degrading
