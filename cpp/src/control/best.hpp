// The best rule of any form for a degrading asset whose level is read exactly.
#pragma once

#include <vector>

#include "degrading/spec.hpp"

namespace wearwise::control {

// In the user's units, with readings for levels.
struct Best {
  double lower_bound;  // on the cost rate of every rule
  std::vector<degrading::TableRow> table;
};

// Aims for a table that costs at most `tolerance`, as a share, more than the bound. The bound holds
// whether or not that is reached. The policy of `spec` is ignored.
Best best_possible(const degrading::Spec& spec, const Costs& costs, bool planned_visits,
                   double tolerance);

}  // namespace wearwise::control
