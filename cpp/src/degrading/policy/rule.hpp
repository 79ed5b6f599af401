// What a visit decides. The solvers, the simulator and the advice all ask this, in the asset's
// units.
#pragma once

#include <memory>
#include <vector>

#include "degrading/schedules/schedule.hpp"

namespace wearwise::degrading {

// When a working unit's level is seen.
enum class Occasion {
  inspection,
  planned_visit,  // the end of a wait
  after_repair,   // a replacement now makes it a failed repair
  departure,      // the unit stays in service in any case, as a new one does
};

enum class Decision { inspect_later, act_later, repair, replace };

inline bool stays_in_service(Decision decision) { return decision <= Decision::act_later; }

// All that a decision needs of a unit's past. A solver finds these once for many levels.
struct Limits {
  double trigger;       // no unit is left to run to an inspection from this level or above
  double repair_limit;  // no unit is repaired at this level or above
  double age;
};

// What a policy of a trigger and an action decides. A simulation calls this directly, for speed.
WEARWISE_INLINE Decision decide_by_limits(Occasion occasion, double level, const Limits& limits,
                                          bool waits) {
  if (occasion != Occasion::planned_visit) {
    if (level < limits.trigger) return Decision::inspect_later;
    if (waits) return Decision::act_later;
    if (occasion == Occasion::departure) return Decision::inspect_later;
    if (occasion == Occasion::after_repair) return Decision::replace;
  }
  return level < limits.repair_limit ? Decision::repair : Decision::replace;
}

// A level at which a decision or the interval jumps. At a `singular` one, the decision does.
struct Break {
  double level;
  bool singular = true;
};

class Rule {
 public:
  virtual ~Rule() = default;

  virtual Decision decide(Occasion occasion, double level, const Limits& limits) const = 0;

  // The limits for all levels, after a restart at the wear `restart`.
  virtual double trigger_level(double /*restart*/, double /*age*/) const { return 1; }
  virtual double repair_limit(double restart, double age) const = 0;
  Limits limits(double restart, double age) const {
    return {trigger_level(restart, age), repair_limit(restart, age), age};
  }

  // Limits that give the right decision on this occasion and level, and may be quicker to find.
  virtual Limits limits_at(Occasion /*occasion*/, double /*level*/, double restart,
                           double age) const {
    return limits(restart, age);
  }

  // The level from which a repair leaves no unit to run to an inspection.
  virtual double relapse_level(double /*age*/) const { return 1; }

  // Whether the trigger alone says if a unit runs to an inspection, and the repair limit alone says
  // which action is taken.
  virtual bool goes_by_limits() const = 0;

  // Whether the trigger is the same for every restart level and age.
  virtual bool has_fixed_trigger() const { return true; }

  // The levels, other than the limits, at which this occasion's outcome jumps.
  virtual std::vector<Break> breaks(Occasion /*occasion*/, double /*age*/) const { return {}; }
};

// A policy's decisions, the times to its inspections, and those to its planned visits.
struct PolicyParts {
  std::unique_ptr<const Rule> rule;
  SchedulePointer schedule;
  SchedulePointer wait;  // null if no visit is planned
};

// Of an InspectionPolicy or an AgeReplacement, and of a TabulatedPolicy. `asset` must outlive them.
PolicyParts threshold_policy(const Asset& asset);
PolicyParts tabulated_policy(const Asset& asset);

}  // namespace wearwise::degrading
