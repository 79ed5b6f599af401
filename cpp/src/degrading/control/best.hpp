// The best rule of any form for a degrading asset whose level is read exactly.
#pragma once

#include <vector>

#include "degrading/spec.hpp"

namespace wearwise::control {

// A row of a tabulated policy. It holds from its level to the next row's.
struct TableRow {
  double level;
  double interval;
  bool acts;     // at an inspection
  bool repairs;  // if so
  bool planned;  // the next visit is a planned action, not an inspection
  bool repairs_when_planned;
  bool keeps;  // a unit that a repair leaves here
};

// In the user's units, with readings for levels.
struct Best {
  double lower_bound;  // on the cost rate of every rule
  std::vector<TableRow> table;
};

// Aims for a table that costs at most `tolerance`, as a share, more than the bound. The bound holds
// whether or not that is reached. The policy of `spec` is ignored.
Best best_possible(const degrading::Spec& spec, const Costs& costs, bool planned_visits,
                   double tolerance);

}  // namespace wearwise::control
