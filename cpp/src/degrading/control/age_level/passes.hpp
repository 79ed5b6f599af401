// The passes over a grid. Each runs one or more inductions, from the last age back to 0.
#pragma once

#include "degrading/control/age_level/induction.hpp"

namespace wearwise::control {

// V(0, 0), the net cost from one replacement to the next, for visits at the grid's ages.
double net_cost(const Grid& grid, const Prices& prices, double cost_rate,
                Interpolation interpolation);

// A lower bound on V(0, 0), for visits at any age.
double lowest_net_cost(const Grid& grid, const Prices& prices, double cost_rate);

struct Survey {
  double net_cost;
  double last_repair;  // the greatest age at which a repair is allowed and pays, or 0
  double work;         // of an induction: the sum over the steps of their weights times the options
};

// The first induction on a grid. It also sets Grid::first_chosen, so that later ones carry few
// options. That lowers the bound by about `budget`, as a share of the cost rate.
Survey survey(Grid& grid, const Prices& prices, double cost_rate, double budget);

// The table that loses about `budget`, as a net cost from one replacement to the next. `cost_rate`
// must be that of the best rule on the grid.
std::vector<TableRow> tabulate(const Grid& grid, const Prices& prices, double cost_rate,
                               double budget);

}  // namespace wearwise::control
