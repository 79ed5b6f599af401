// A system of redundant components, and the rule by which it is maintained.
#pragma once

#include <algorithm>
#include <vector>

#include "parallel/lifetime.hpp"
#include "study/tally.hpp"

namespace wearwise::parallel {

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

  // The relative error that rounding and the lifetimes' tables leave in any result.
  double noise() const {
    const auto tabulated = [](const Group& group) { return group.lifetime.table != nullptr; };
    return std::ranges::any_of(groups, tabulated) ? 1e-11 : 1e-13;
  }
};

// Age replacement is a visit that replaces at any count, and is no inspection.
struct Rule {
  double interval;
  int repair_at;   // at most replace_at
  int replace_at;  // at most the system's fails_at
  bool inspects;

  bool repairs() const { return repair_at < replace_at; }
};

// What happens in a replacement cycle: either expected totals, or those of one simulated cycle.
struct Cycle {
  double survived = 0;  // the intervals at whose end the system works
  double repairs = 0;
  double preventive = 0;
  double corrective = 0;
  double uptime = 0;
  double downtime = 0;

  void add_to(Tally& tally, const System& system, const Rule& rule) const {
    if (rule.inspects) {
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
