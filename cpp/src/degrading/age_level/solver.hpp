// The solver on age and level, for what the solver on the level alone cannot take: rules that go by
// the age or learn the pace, intervals that follow a noisy reading, sudden failures, and wear that
// can fall.
//
// The wear and the time since a restart say all that a unit's past says of its pace. So a spread
// needs no further state here, unless the policy repairs. mesh/state.hpp says what repairs add.
#pragma once

#include <string>

#include "degrading/policy/policy.hpp"

namespace wearwise::degrading::age_level {

// The parts of a study that keep this solver from it, for a message. Empty if there are none.
std::string beyond_solver(const Policy& policy);

// In the user's units.
Solution solve(const Policy& policy, const Tolerance& tolerance);

}  // namespace wearwise::degrading::age_level
