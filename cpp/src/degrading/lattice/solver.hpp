// A table with ages for wear that can fall, whose intervals are all multiples of one step.
//
// Near failure such a table inspects very often, so its visits fall at thousands of ages. That is
// too many for the solver on age and level. But the level's density is smooth, so it is carried
// forward from age to age at Gauss points, which is Nystrom's method.
#pragma once

#include <optional>

#include "degrading/policy/policy.hpp"

namespace wearwise::degrading::lattice {

// In the user's units. Nothing for any other policy, or where this cannot meet the tolerance.
std::optional<Solution> solve(const Policy& policy, const Tolerance& tolerance);

}  // namespace wearwise::degrading::lattice
