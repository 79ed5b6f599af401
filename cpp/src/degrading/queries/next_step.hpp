// What a policy does next with a unit, by the same rules that the solver and the simulator use.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "degrading/spec.hpp"

namespace wearwise::degrading {

// A unit that works, at its last record. Levels are readings, and the age is in the user's time.
struct UnitState {
  double level;
  double restart_level;
  double age;
  bool repaired;  // the level is what a repair left, and not what an inspection found
  double restart_age;
};

// The bridge names these in the same order.
enum class Visit : std::int8_t { inspect, repair, replace, repair_or_replace, none };

struct NextStep {
  Visit visit;
  double delay;  // in the user's time; 0 means now
};

std::vector<NextStep> next_steps(const Spec& spec, std::span<const UnitState> units);

}  // namespace wearwise::degrading
