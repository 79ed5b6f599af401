// The long-run rates of a system under a policy. With a discount, they are the discounted totals
// over the discounted time.
#pragma once

#include "parallel/system.hpp"
#include "study/model.hpp"

namespace wearwise::parallel {

Solution solve(const System& system, const Policy& policy, Tolerance tolerance);

}  // namespace wearwise::parallel
