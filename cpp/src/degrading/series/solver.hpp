// Periodic inspection and replacement, for which the equations' series can be summed directly.
#pragma once

#include <optional>

#include "degrading/policy/policy.hpp"

namespace wearwise::degrading::series {

// In the user's units. Nothing for any other policy, where the series is too long to be the quicker
// way, or where it cannot meet the tolerance. The equations must then be solved.
std::optional<Solution> solve(const Policy& policy, const Tolerance& tolerance);

}  // namespace wearwise::degrading::series
