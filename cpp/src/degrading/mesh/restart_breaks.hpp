// The restart levels at which a unit's future is not smooth.
#pragma once

#include <vector>

#include "degrading/policy/policy.hpp"

namespace wearwise::degrading {

// The policy's own thresholds, and the levels at which a threshold that moves with the restart
// level crosses it, another threshold or the failure level.
std::vector<double> restart_breaks(const Policy& policy);

// A gauge with little noise rounds off the kink at a break, within so narrow a range that no node
// would lie in it, and the estimate would miss it. These are the ends of each such range.
std::vector<double> blurred_restart_breaks(const Policy& policy, double rtol);

}  // namespace wearwise::degrading
