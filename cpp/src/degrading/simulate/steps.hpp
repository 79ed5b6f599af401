// Moves simulated units on in time, for any asset and policy. Units go in batches, since the draws
// and the special functions work on eight at once.
#pragma once

#include <span>

#include "degrading/simulate/unit.hpp"

namespace wearwise::degrading {

inline constexpr std::size_t kBatchOfUnits = 64;  // so that a batch stays in the first cache
inline constexpr std::size_t kRoundsPerCheckpoint = 256;

struct Step {
  Unit* unit;
  double time;     // that the step is to take; an announced failure cuts it short
  double working;  // the part of that time before the unit failed
};

// Sets each step's time to the interval, or the wait, that the policy gives its unit now.
void plan_steps(const Policy& policy, std::span<Step> steps);

// Draws the wear over each step's time, and whether and when the unit fails. There are at most
// kBatchOfUnits steps. Without `times_hidden_failures`, `working` is not set for those.
void take_steps(const Policy& policy, std::span<Step> steps, Random& random,
                bool times_hidden_failures = true);

// Of the time that a unit worked before a hidden failure, the whole steps if there is a
// downtime_step.
double time_counted_as_working(const Policy& policy, double working);

// The time out of service, in the user's time, of a visit with this tally in the engine's units.
// The tally is converted to the user's units, and its outages are set.
double draw_outage(const Policy& policy, Tally& visit, Random& random);

}  // namespace wearwise::degrading
