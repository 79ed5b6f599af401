// The rates that solved equations give, and how wrong they may be.
//
// As on the level alone, a rate's error is the sum over the cells of V's interpolation error,
// integrated against the visits. Here each cell has one such error in the level and one in the age.
#pragma once

#include "degrading/age_level/equations.hpp"

namespace wearwise::degrading::age_level {

// Errors are multiples of what the tolerance allows.
struct CellError {
  int cell;
  double work = 0;  // that making the cell again would take
  double in_level = 0;
  double in_age = 0;
  int rough_end = 0;  // 1 if V is singular at the top of the levels, and -1 if at the bottom
};

struct Estimate {
  Estimate(const Equations& equations, const Tolerance& tolerance, const Policy& policy);

  Solution solution;  // per unit of calendar time, in the asset's units
  double mesh_excess = 0;
  double loss_excess = 0;  // from the cells that were left out
  double negligible = 1;   // the probability, per action, that no rate would notice
  std::vector<CellError> cells;
};

}  // namespace wearwise::degrading::age_level
