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

// Repairs that speed up the wear move the level from which max_interval binds. This is that level
// after a restart, for a schedule that goes by the level alone. Absent if there is none, or if
// Schedule::breaks has it.
double kink_after_restart(const Policy& policy, double restart);

// The restart levels at which that level passes the restart level itself, or the trigger.
std::vector<double> restart_kinks(const Policy& policy);

}  // namespace wearwise::degrading
