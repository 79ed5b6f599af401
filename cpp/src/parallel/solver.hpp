// The long-run rates of a system under a rule.
#pragma once

#include "parallel/system.hpp"
#include "study/model.hpp"

namespace wearwise::parallel {

Solution solve(const System& system, const Rule& rule, Tolerance tolerance);

}  // namespace wearwise::parallel
