// A rule for the time to the next visit. Schedules of inspections and waits are both such rules.
// All is in the asset's units.
#pragma once

#include <memory>
#include <vector>

#include "degrading/asset.hpp"

namespace wearwise::degrading {

// What is known of eight units at a visit. The level is the one that was read.
struct Readings {
  Pack level;
  Pack age = 0;
  Pack restart = 0;  // the wear at the last restart
  Pack restart_age = 0;
};

// What an interval depends on. Each value includes those before it.
enum class Memory { nothing, level, age, since_restart };

// A simple form that the intervals have near a level: a set time, or the time by which a unit of
// the pace 1 fails with a set probability. It is neither if they vary in any other way.
struct Delay {
  double time = kAbsent;
  double risk = kAbsent;
  double reliability = kAbsent;

  bool is_set_time() const { return !std::isnan(time); }
  bool is_set_risk() const { return !std::isnan(risk); }
};

// How closely the solvers find the root of Schedule::kink_margin.
inline constexpr double kKinkTolerance = 1e-11;

// A new schedule must define `intervals`, and `memory` if it goes by more than the level. The rest
// only helps the solvers, which otherwise find kinks and jumps by refining their meshes.
class Schedule {
 public:
  virtual ~Schedule() = default;

  virtual Pack intervals(const Readings& seen) const = 0;
  virtual Memory memory() const { return Memory::level; }

  // Whether it goes by the age since the last replacement, and not just that since the restart.
  virtual bool goes_by_age() const { return memory() == Memory::age; }

  // The levels at which the interval or its slope jumps, for a unit that was never repaired.
  virtual std::vector<double> breaks(double /*age*/) const { return {}; }

  // For a kink whose level depends on the unit's past: a smooth function of the first lane that is
  // 0 there. Where it is positive, the interval is a set time. Absent if there is no such kink.
  virtual double kink_margin(const Readings& /*seen*/) const { return kAbsent; }

  // Whether it may have a kink whose level moves with the age.
  virtual bool has_kink_in_age() const { return false; }

  // The ages at which the interval or its slope jumps for all levels.
  virtual std::vector<double> age_breaks() const { return {}; }

  // The form between the two breaks around this level.
  virtual Delay delay(double /*level*/, double /*age*/) const { return {}; }

  // A time of which every interval is a whole multiple, if there is one.
  virtual double period() const { return kAbsent; }
};

using SchedulePointer = std::unique_ptr<const Schedule>;

// The schedule or the wait that a part describes. If the part has a `max_interval`, no interval is
// longer. `asset` must outlive the result.
SchedulePointer make_schedule(const Fields& fields, const Asset& asset);

// One time for all units.
SchedulePointer fixed_interval(double time);

// The same intervals, but none longer than `longest`. They must not grow with the level.
SchedulePointer capped(SchedulePointer schedule, double longest, const Asset& asset);

}  // namespace wearwise::degrading
