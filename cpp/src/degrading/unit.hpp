// One simulated unit, and what a visit does to it.
#pragma once

#include <cstdint>

#include "degrading/policy.hpp"
#include "numerics/random.hpp"

namespace wearwise::degrading {

enum class Outcome : std::int8_t {
  none,
  inspection,
  repair,
  failed_repair,
  preventive,
  corrective
};

struct Unit {
  double level = 0;
  double seen = 0;  // the level that the schedule goes by
  double restart = 0;
  double inspections = 0;  // since the last replacement
  bool waiting = false;    // for a planned action
  Pace pace{};

  Delay delay(const Policy& policy) const {
    return waiting && policy.waits() ? policy.wait() : policy.interval(seen);
  }

  // In standard form: how far the policy believes failure to be.
  double distance_seen() const { return (1 - seen) / pace.unit; }
};

// A stream of random numbers, with the repairs' fractions drawn ahead, which is quicker.
class Draws {
 public:
  Draws(Random& source, const Spec& spec) : random(source), spec_(spec) {}

  double fraction() {
    if (left_ == 0) {
      random.betas(spec_.repair_a, spec_.repair_b, fractions_);
      left_ = fractions_.size();
    }
    // A draw can round to 1, which the law never reaches.
    return std::min(fractions_[--left_], 1 - 1e-15);
  }

  Random& random;

 private:
  const Spec& spec_;
  std::array<double, 64> fractions_{};
  std::size_t left_ = 0;
};

class Visits {
 public:
  explicit Visits(const Policy& policy)
      : policy_(policy),
        quiet_below_(policy.has_one_trigger_level() && !policy.has_gauge()
                         ? policy.trigger_level(0, 0)
                         : -kInfinity),
        new_limit_(policy.repair_limit(0, 0)),
        fresh_{.waiting = policy.waits() ? policy.fires(0, 0, 0) : policy.plans(0),
               .pace = policy.pace(0, 0)} {}

  const Unit& fresh() const { return fresh_; }

  // Whether the next visit is an exact inspection that leaves a unit alone below one fixed level.
  // Most visits are, so a simulation may count them by `pass`, with no branch to mispredict.
  WEARWISE_INLINE bool passes(const Unit& unit, double level) const {
    return (level < quiet_below_) & !unit.waiting;
  }

  static WEARWISE_INLINE void pass(Unit& unit, double level, bool passes, Tally& tally) {
    const double count = passes;
    tally[kInspections] += count;
    tally[kIdleLevel] += count * level;
    unit.seen = level;
  }

  // The visit that ends an interval or a wait, or the replacement after an announced failure.
  // Counts the events, but not the time. `reading` gets what an inspection read.
  WEARWISE_INLINE Outcome visit(Unit& unit, Draws& draws, Tally& tally, double& reading) const {
    const bool failed = unit.level >= 1;
    reading = unit.level;
    if (!unit.waiting && !(failed && policy_.spec().announced)) {
      const bool noisy = policy_.is_noisy(unit.inspections++);
      tally[noisy ? kNoisyInspections : kInspections] += 1;
      if (noisy && !failed) reading += policy_.gauge_sd() * draws.random.normal();
      const bool fired = failed || policy_.fires(reading, unit.restart, unit.pace.age);
      if (!fired || (policy_.waits() && !failed)) {
        tally[kIdleLevel] += unit.level;
        unit.seen = std::clamp(reading, 0.0, 1 - 1e-16);
        unit.waiting = fired || policy_.plans(reading);
        return Outcome::inspection;
      }
      tally[noisy ? kClosingNoisyInspections : kClosingInspections] += 1;
    }
    if (failed)
      return replace(unit, tally, Outcome::corrective, kCorrective, kCorrectiveLevel,
                     kCorrectiveRestart);
    if (policy_.repairs(reading, limit(unit), unit.waiting))
      return repair(unit, draws.fraction(), tally);
    return replace(unit, tally, Outcome::preventive, kPreventive, kPreventiveLevel,
                   kPreventiveRestart);
  }

 private:
  double limit(const Unit& unit) const {
    const Action action = policy_.spec().action;
    const bool fixed =
        action == Action::replace || action == Action::repair || action == Action::repair_below;
    return fixed ? new_limit_ : policy_.repair_limit(unit.restart, unit.pace.age);
  }

  Outcome replace(Unit& unit, Tally& tally, Outcome outcome, Total count, Total level,
                  Total restart) const {
    tally[count] += 1;
    tally[level] += unit.level;
    tally[restart] += unit.restart;
    unit = fresh_;
    return outcome;
  }

  WEARWISE_INLINE Outcome repair(Unit& unit, double fraction, Tally& tally) const {
    const double floor = policy_.repair_floor(unit.restart);
    const double ceiling = policy_.repair_ceiling(unit.level);
    const double left = floor + fraction * (ceiling - floor);
    const bool fired = policy_.relapses(left, unit.pace.age);
    if (fired && !policy_.waits()) {
      tally[kFailedRemoved] += unit.level - left;
      return replace(unit, tally, Outcome::failed_repair, kFailedRepairs, kFailedLevel,
                     kFailedRestart);
    }
    tally[kRepairs] += 1;
    tally[kRepairLevel] += unit.level;
    tally[kRepairRemoved] += unit.level - left;
    tally[kRepairRestart] += unit.restart;
    unit.level = unit.seen = unit.restart = left;
    unit.waiting = fired || policy_.plans(left);
    unit.pace = policy_.pace(left, unit.pace.age);
    return Outcome::repair;
  }

  const Policy& policy_;
  double quiet_below_;
  double new_limit_;
  Unit fresh_;
};

}  // namespace wearwise::degrading
