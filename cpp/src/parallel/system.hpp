// A system of redundant components, and the policy by which it is maintained.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "parallel/lifetime.hpp"
#include "study/tally.hpp"

namespace wearwise::parallel {

// The relative errors that are left in any result: by rounding, and by a tabulated lifetime.
inline constexpr double kRoundingError = 1e-13;
inline constexpr double kTableError = 1e-11;

struct Group {
  int count;
  Lifetime lifetime;
};

struct System {
  std::vector<Group> groups;
  int needed = 1;
  bool announced = false;
  bool resets = false;  // every interval starts at age 0
  // A repair leaves the fraction Beta(a, b) of the last interval.
  double a = 1;
  double b = 1;

  int size() const {
    int total = 0;
    for (const Group& group : groups) total += group.count;
    return total;
  }

  // The number of failed components at which the system fails.
  int fails_at() const { return size() - needed + 1; }

  // The relative error below which no result can be refined.
  double error_floor() const {
    const auto tabulated = [](const Group& group) { return group.lifetime.table != nullptr; };
    return std::ranges::any_of(groups, tabulated) ? kTableError : kRoundingError;
  }
};

// Weighs what happens at the time t by exp(-rate t). At the rate 0 it changes nothing.
struct Discount {
  double rate = 0;

  double factor(double time) const { return rate > 0 ? std::exp(-rate * time) : 1; }

  // The weight of the stretch from 0 to `time`. As expm1 is used, a tiny rate loses no digits.
  double duration(double time) const {
    const double exponent = rate * time;
    return exponent > std::numeric_limits<double>::min() ? -std::expm1(-exponent) / rate : time;
  }

  Pack factors(const Pack& times) const { return chances(rate * times).survived; }
};

// When visits take place, and what they do. Age replacement is a visit that replaces at any count
// of failures, and that is no inspection.
struct Policy {
  double interval;
  int repair_at;   // at most replace_at
  int replace_at;  // at most the system's fails_at
  bool inspects;
  Discount discount{};  // by which the events and the times of a cycle are weighted

  bool repairs() const { return repair_at < replace_at; }
};

// What happens in a replacement cycle: either expected totals, or those of one simulated cycle.
// They are discounted to the cycle's start. The cycles repeat, so a discounted total over the
// discounted length of one cycle is the rate times the present value of that total for all time.
struct Cycle {
  double survived = 0;  // the intervals at whose end the system works
  double repairs = 0;
  double preventive = 0;
  double corrective = 0;
  double uptime = 0;
  double downtime = 0;

  void add_to(Tally& tally, const System& system, const Policy& policy) const {
    if (policy.inspects) {
      const double found_failed = system.announced ? 0 : corrective;
      tally[kInspections] += survived + found_failed;
      tally[kClosingInspections] += repairs + preventive + found_failed;
    }
    tally[kRepairs] += repairs;
    tally[kPreventive] += preventive;
    tally[kCorrective] += corrective;
    tally[kUptime] += uptime;
    tally[kDowntime] += downtime;
  }
};

}  // namespace wearwise::parallel
