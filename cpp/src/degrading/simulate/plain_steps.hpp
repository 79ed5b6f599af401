// A quicker way to move units on, for the commonest studies: wear that rises at one pace and is the
// only cause of failure, intervals that are set times or set risks, and no discounting.
//
// Most visits are inspections that leave the unit alone. So a batch of units is held as a column
// for each quantity, and moves a pack at a time. A unit is read back only for a visit that does
// more.
#pragma once

#include <optional>

#include "degrading/simulate/shape_table.hpp"
#include "degrading/simulate/steps.hpp"

namespace wearwise::degrading {

// A schedule of set times or of one set risk.
struct PlainSchedule {
  PlainSchedule(const Policy& policy, Decision next);

  const Schedule& schedule;
  Delay delay;
  ShapeTable shapes;
};

// What all the threads of a simulation share.
struct PlainSchedules {
  static bool suit(const Policy& policy);
  explicit PlainSchedules(const Policy& policy);

  PlainSchedule inspections;
  std::optional<PlainSchedule> waits;
};

class PlainSteps {
 public:
  PlainSteps(const Policy& policy, const Visits& visits, const PlainSchedules& schedules,
             Random& random);

  // Puts a unit that is new, or has just been visited, in the place `i` of the batch.
  WEARWISE_INLINE void put(std::size_t i, const Unit& unit) {
    at(kLevel, i) = unit.level;
    at(kSeen, i) = unit.seen;
    at(kAge, i) = unit.clock.age;
    at(kQuietBelow, i) = visits_.quiet_below(unit);
    if (policy_.accelerates()) set_clock(i, unit.clock);
    if (unit.waiting) plan_wait(i, unit);
  }

  // Moves the first `count` units on to their next visits. It counts the visits that leave a unit
  // alone, lists the places of the other units, and returns how many those are.
  std::size_t advance(std::size_t count, std::span<std::size_t> due);

  // Brings a unit that is due up to date. If it has failed, the step's time goes to this tally.
  WEARWISE_INLINE void take(std::size_t i, Unit& unit, Tally& tally) {
    unit.level = at(kLevel, i);
    unit.clock.age = at(kAge, i);
    if (unit.level >= 1) add_failure(i, tally);
  }

  // Moves the time of a place's other steps, and the visits that `advance` counted, to a tally.
  WEARWISE_INLINE void add_sums(std::size_t i, Tally& tally) {
    tally[kUptime] += std::exchange(at(kTimeWorked, i), 0);
    tally[kInspections] += std::exchange(at(kQuietVisits, i), 0);
    tally[kIdleLevel] += std::exchange(at(kQuietLevels, i), 0);
  }

  // The unit in the place `last` leaves it for the place `i`.
  void fill_place(std::size_t i, std::size_t last);

  // Adds the time that the failures so far have worked, and been down, to their tallies.
  void settle_failures();

 private:
  enum Column : std::uint8_t {
    // As in Unit and Clock, with two reciprocals.
    kLevel,
    kSeen,
    kAge,
    kWearUnit,
    kSpeed,
    kPerWearUnit,
    kPerSpeed,
    kQuietBelow,
    // The next step of a unit that waits for a planned visit. The shape is 0 for any other.
    kWaitTime,
    kWaitShape,
    // The last step.
    kTime,
    kShape,
    kIncrement,
    kLevelBefore,
    kAgeBefore,
    // Sums that no tally has yet.
    kTimeWorked,
    kQuietVisits,
    kQuietLevels,
    kColumnCount
  };

  // The moments of failure matter only to the totals of time, so they wait to be drawn a pack at
  // once.
  struct Failure {
    Clock clock;  // at the start of the step
    double distance;
    double shape;
    double time;
    Tally* tally;
  };

  double& at(Column column, std::size_t i) { return columns_[column][i]; }
  WEARWISE_INLINE Pack pack(Column column, std::size_t first) {
    return Pack::load(&at(column, first));
  }
  Clock clock(std::size_t i, Column age) {
    return {at(kWearUnit, i), at(kSpeed, i), policy_.spec().power, at(age, i)};
  }

  void set_clock(std::size_t i, const Clock& clock);
  void plan_wait(std::size_t i, const Unit& unit);
  void plan_by_risk(std::size_t count);
  void plan_by_time(std::size_t count);
  void add_failure(std::size_t i, Tally& tally);

  const Policy& policy_;
  const Visits& visits_;
  const PlainSchedules& schedules_;
  Random& random_;
  // A spare pack keeps columns from lying 4 kB apart, where a processor confuses their addresses.
  alignas(Pack) std::array<std::array<double, kBatchOfUnits + kLanes>, kColumnCount> columns_{};
  std::array<Failure, kLanes> failures_{};
  int failure_count_ = 0;
};

}  // namespace wearwise::degrading
