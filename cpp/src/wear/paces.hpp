// The law of a unit's pace, as a quadrature rule.
//
// A pace multiplies the mean wear rate. It is lognormal, with the mean 1 and a coefficient of
// variation that users call the spread. Whatever depends on the pace is smoothed by the scatter of
// the wear itself: it cannot change faster in log(pace) than a normal curve whose precision is the
// information that a whole life holds on log(pace). The trapezoid rule converges geometrically on
// such functions, so the nodes are evenly spaced in a variable that follows that precision.
#pragma once

#include <vector>

#include "wear/clock.hpp"
#include "wear/process.hpp"

namespace wearwise::wear {

// A smaller spread changes no figure by more than its rounding, and counts as none.
inline constexpr double kLeastSpread = 1e-10;

struct Pace {
  Pace() = default;
  Pace(const Process& process, double pace, double weight);

  // The clock of a unit with this pace, from that of the pace 1.
  Clock applied_to(Clock clock) const {
    clock.unit *= unit_factor;
    clock.speed *= shape_factor;
    return clock;
  }

  double value = 1;
  double log_value = 0;
  double log_weight = 0;
  double unit_factor = 1;
  double shape_factor = 1;
  Tilt tilt{};
};

// The normal law of log(pace).
struct LogPace {
  explicit LogPace(double spread);

  // The pace that lies this many standard deviations above the median.
  double pace_at(double deviations) const { return std::exp(mean + deviations * sd); }

  double sd;
  double mean;
};

// How far the nodes reach to each side of the median, in standard deviations of log(pace).
struct PaceRange {
  double slow;
  double fast;
};

// The nodes, from the slowest on, for units that wear through a distance of at most z. The rule's
// relative error is about exp(-digits). With no spread there is one node.
std::vector<Pace> pace_rule(const Process& process, double spread, double z, double digits,
                            const PaceRange& range);

// The range for a rule that weighs what a unit has shown. Its slow end leaves out a probability of
// 6e-16. Its fast end holds any unit up to a hundred times as fast as the mean.
PaceRange range_for_learning(double spread);

// The least wear over `shape` that is taken as evidence of the pace. A gauge can read less than the
// slowest unit could have worn, which would say that the unit never wears. Such a reading counts as
// this one. The true wear lies below it with a probability of under 1e-8.
Pack least_credible_wear(const Process& process, double spread, const Pack& shape);

// The range for a rule that goes by a gauge. Such low readings are then no longer rare, and they
// point to paces beyond the slow end of range_for_learning.
PaceRange range_for_readings(double spread);

}  // namespace wearwise::wear
