// The restart levels at which a unit's future is not smooth.
#pragma once

#include <vector>

#include "degrading/policy.hpp"

namespace wearwise::degrading {

// The policy's own thresholds, and the levels at which a threshold that moves with the restart
// level crosses it, another threshold or the failure level.
std::vector<double> restart_breaks(const Policy& policy);

}  // namespace wearwise::degrading
