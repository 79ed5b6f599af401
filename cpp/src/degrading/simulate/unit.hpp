// One simulated unit, and what a visit does to it.
#pragma once

#include <cstdint>

#include "degrading/policy/policy.hpp"
#include "degrading/simulate/repair_fractions.hpp"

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
  double restart_age = 0;
  double inspections = 0;         // since the last replacement
  double sudden_age = kInfinity;  // at which it will fail suddenly
  bool waiting = false;           // for a planned action
  bool broken = false;            // it has failed, whatever its level
  Clock clock{};                  // at the unit's own pace, which the policy does not know

  bool has_failed() const { return level >= 1 || broken; }
  Decision next() const { return waiting ? Decision::act_later : Decision::inspect_later; }
};

// A stream of random numbers, with the repairs' fractions drawn ahead, which is quicker.
class Draws {
 public:
  explicit Draws(Random& source) : random(source) {}

  double fraction(const RepairFractions& law) {
    if (left_ == 0) {
      law.draw(random, fractions_);
      left_ = fractions_.size();
    }
    return fractions_[--left_];
  }

  Random& random;

 private:
  std::array<double, RepairFractions::kAtOnce> fractions_{};
  std::size_t left_ = 0;
};

class Visits {
 public:
  explicit Visits(const Policy& policy)
      : policy_(policy),
        rule_(policy.rule()),
        new_limits_(rule_.limits(0, 0)),
        quiet_below_(rule_.goes_by_limits() && rule_.has_fixed_trigger() && !policy.has_gauge()
                         ? new_limits_.trigger
                         : -kInfinity),
        fixed_limits_(rule_.goes_by_limits() && rule_.has_fixed_trigger() &&
                      policy.spec().action <= Action::repair_below),
        units_differ_(policy.has_spread() || policy.hazards().has_sudden()),
        paces_(policy.spec().spread),
        fractions_(policy.spec().repair_a, policy.spec().repair_b),
        fresh_{.waiting = policy.first_decision() == Decision::act_later,
               .clock = policy.clock(0, 0)} {}

  Unit new_unit(Random& random) const {
    Unit unit;
    renew(unit, random);
    return unit;
  }

  // Given that the unit has not failed suddenly by its present age.
  EIGEN_DONT_INLINE void draw_sudden_age(Unit& unit, Random& random) const {
    const Hazards& hazards = policy_.hazards();
    if (!hazards.has_sudden()) return;
    const double past = std::pow(unit.clock.age / hazards.sudden_scale, hazards.sudden_shape);
    unit.sudden_age = hazards.sudden_scale *
                      std::pow(past - std::log(random.uniform()), 1 / hazards.sudden_shape);
  }

  // The level below which the next visit is an exact inspection that leaves the unit alone, if that
  // is one fixed level. Most visits are such, so a simulation may count them without `visit`.
  WEARWISE_INLINE double quiet_below(const Unit& unit) const {
    return unit.waiting ? -kInfinity : quiet_below_;
  }

  // The visit that ends an interval or a wait, or the replacement after an announced failure.
  // Counts the events, but not the time. `reading` gets what an inspection read.
  WEARWISE_INLINE Outcome visit(Unit& unit, Draws& draws, Tally& tally, double& reading) const {
    const bool failed = unit.has_failed();
    const bool inspected = !unit.waiting && !(failed && policy_.spec().announced);
    const bool noisy = inspected && policy_.is_noisy(unit.inspections++);
    reading = unit.level;
    if (inspected) tally[noisy ? kNoisyInspections : kInspections] += 1;
    if (noisy && !failed) reading += policy_.gauge_sd() * draws.random.normal();
    const Decision decision =
        failed ? Decision::replace
               : decide(inspected ? Occasion::inspection : Occasion::planned_visit, reading,
                        unit.restart, unit);
    if (stays_in_service(decision)) {
      tally[kIdleLevel] += unit.level;
      unit.seen = policy_.level_seen(reading);
      unit.waiting = decision == Decision::act_later;
      return Outcome::inspection;
    }
    if (inspected) tally[noisy ? kClosingNoisyInspections : kClosingInspections] += 1;
    return act(unit, decision, draws, tally);
  }

  // A repair or a replacement, which is a corrective one if the unit has failed.
  WEARWISE_INLINE Outcome act(Unit& unit, Decision decision, Draws& draws, Tally& tally) const {
    if (unit.has_failed()) {
      replace(unit, draws, tally, kCorrective, kCorrectiveLevel, kCorrectiveRestart);
      return Outcome::corrective;
    }
    if (decision == Decision::repair) return repair(unit, draws, tally);
    replace(unit, draws, tally, kPreventive, kPreventiveLevel, kPreventiveRestart);
    return Outcome::preventive;
  }

 private:
  WEARWISE_INLINE Decision decide(Occasion occasion, double level, double restart,
                                  const Unit& unit) const {
    return fixed_limits_ ? decide_by_limits(occasion, level, new_limits_, policy_.waits())
                         : policy_.decide(occasion, level, restart, unit.clock.age);
  }

  WEARWISE_INLINE void renew(Unit& unit, Random& random) const {
    unit = fresh_;
    if (!units_differ_) return;
    draw_pace(unit, random);
    draw_sudden_age(unit, random);
  }

  EIGEN_DONT_INLINE void draw_pace(Unit& unit, Random& random) const {
    if (!policy_.has_spread()) return;
    unit.clock = Pace(policy_.process(), paces_.pace_at(random.normal()), 0).applied_to(unit.clock);
  }

  WEARWISE_INLINE void replace(Unit& unit, Draws& draws, Tally& tally, Total count, Total level,
                               Total restart) const {
    tally[count] += 1;
    tally[level] += unit.level;
    tally[restart] += unit.restart;
    renew(unit, draws.random);
  }

  WEARWISE_INLINE Outcome repair(Unit& unit, Draws& draws, Tally& tally) const {
    const double floor = policy_.repair_floor(unit.restart);
    const double ceiling = policy_.repair_ceiling(unit.level);
    const double left = floor + draws.fraction(fractions_) * (ceiling - floor);
    const Decision decision = decide(Occasion::after_repair, left, left, unit);
    if (!stays_in_service(decision)) {
      tally[kFailedRemoved] += unit.level - left;
      replace(unit, draws, tally, kFailedRepairs, kFailedLevel, kFailedRestart);
      return Outcome::failed_repair;
    }
    tally[kRepairs] += 1;
    tally[kRepairLevel] += unit.level;
    tally[kRepairRemoved] += unit.level - left;
    tally[kRepairRestart] += unit.restart;
    unit.level = unit.seen = unit.restart = left;
    unit.restart_age = unit.clock.age;
    unit.waiting = decision == Decision::act_later;
    if (units_differ_ || policy_.accelerates()) {
      unit.clock = policy_.clock(left, unit.clock.age);
      draw_pace(unit, draws.random);
    }
    return Outcome::repair;
  }

  const Policy& policy_;
  const Rule& rule_;
  Limits new_limits_;
  double quiet_below_;
  bool fixed_limits_;  // a new unit's limits hold for all
  bool units_differ_;
  LogPace paces_;
  RepairFractions fractions_;
  Unit fresh_;
};

}  // namespace wearwise::degrading
