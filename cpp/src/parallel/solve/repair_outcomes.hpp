// The states in which a repair at the end of one interval leaves a system.
#pragma once

#include <vector>

#include "parallel/system.hpp"

namespace wearwise::parallel {

// See the function of this name in model.hpp. The interval must be finite.
std::vector<double> repair_outcomes(const System& system, const Policy& policy, double age,
                                    const std::vector<int>& failed);

}  // namespace wearwise::parallel
