// The restart levels at which a unit's future is not smooth.
#pragma once

#include <vector>

#include "degrading/policy.hpp"

namespace wearwise::degrading {

// The policy's own thresholds, and the levels at which a threshold that moves with the restart
// level crosses it, another threshold or the failure level.
std::vector<double> restart_breaks(const Policy& policy);

// A faint gauge rounds the kink at a break, over so short a way that no node would see it, and nor
// would the estimate. These are the ends of each such way.
std::vector<double> blurred_restart_breaks(const Policy& policy, double rtol);

}  // namespace wearwise::degrading
