// The best rule of any form for a degrading asset whose level is read exactly.
//
// Where the level says all there is to know about a unit, level/ solves the problem by policy
// iteration. Where its age matters too, age_level/ solves it by backward induction.
#pragma once

#include <vector>

#include "degrading/spec.hpp"

namespace wearwise::control {

// A row of a tabulated policy. It holds from its level to the next row's, and the rows of one age
// hold from that age to the next.
struct TableRow {
  double level;
  double interval;
  bool acts = false;     // at an inspection
  bool repairs = false;  // if so
  bool planned = false;  // the next visit is a planned action, not an inspection
  bool repairs_when_planned = false;
  bool keeps = true;  // a unit that a repair leaves here
  double age = 0;
};

struct Best {
  double lower_bound;  // on the cost rate of every rule
  std::vector<TableRow> table;
  bool at_limit = false;  // a finer tolerance would get no finer grid
};

// Whether the best rule has to be sought over age and level.
bool needs_ages(const degrading::Spec& spec);

// Aims for a table that costs at most `tolerance`, as a share, more than the bound. The bound holds
// whether or not that is reached. The policy of `spec` is ignored. The result is in the user's
// units, with readings for levels.
Best best_possible(const degrading::Spec& spec, const Costs& costs, bool planned_visits,
                   double tolerance);

}  // namespace wearwise::control
