// Backward induction over the ages of a grid, for one trial cost rate.
//
// With all costs net of that rate, and a new unit worth 0:
//
//   V(a, x) = min over the next visit's age b and kind of  Q(a, x; b, kind)
//   Q(a, x; b, kind) = E[the net cost of the run from a to b, and then W(b, the level at b)]
//   W(b, y) = min(idle + V(b, y), closing + preventive(y)) at an inspection
//   W(b, y) = preventive(y) at a planned visit
//
// Every Q is carried back one step at a time. If V(0, 0) is not negative, then no rule has a lower
// cost rate than the trial one. To show that of the true V, which is not confined to the grid, each
// interpolation in the level and each minimum over the ages can be made to err on the low side.
#pragma once

#include <vector>

#include "degrading/control/age_level/grid.hpp"

namespace wearwise::control {

// A choice of the next visit, and its Q at the age in hand.
struct Option {
  Visit visit;
  double ticks;  // the age of the visit, which is infinite if there is none
  AtKnots values;
};

// How to take the values between knots: as well as possible, or as low as they can credibly be.
enum class Interpolation { best, lowest };

class Induction {
 public:
  // Starts at the grid's last age, where every unit is replaced.
  Induction(const Grid& grid, const Prices& prices, double cost_rate, Interpolation interpolation);

  // Goes back to the age before. Returns false once that is age 0.
  bool step_back();

  // Makes a visit at the age in hand an option for the earlier ages, given W at an inspection.
  // With no values, only a planned visit is added.
  void add_visits(AtKnots inspected);

  std::size_t age_index() const { return index_; }
  const Knots& knots() const { return grid_.knots[index_]; }

  // From the latest visit to the earliest. An option keeps its place as others are added.
  const std::vector<Option>& options() const { return options_; }

  // V, for visits at the grid's ages.
  AtKnots least() const;

  // A lower bound on V for visits at any age. It must be called once at each age.
  AtKnots least_at_any_age();

  // The two terms of W at an inspection, and the lesser of them for these values of V.
  double if_left(double value) const;
  double if_replaced(int knot) const;
  AtKnots inspected(AtKnots left) const;

 private:
  // What a unit that has failed in the step in hand is worth under an option.
  struct Failed {
    double value;
    double per_found;
    double per_pace;  // for the wear that it adds before it is found
  };

  AtKnots replaced() const;
  Failed failed(const Option& option) const;
  Pack with_foresight(int block) const;
  double steepest_planned_fall() const;
  void curvature_margins(AtKnots& values, AtKnots& result);

  const Grid& grid_;
  const Prices& prices_;
  double cost_rate_;
  Interpolation interpolation_;
  std::size_t index_;
  std::vector<Option> options_;
  std::vector<double> scratch_;
  AtKnots later_bound_;  // what least_at_any_age gave at the next age
};

// The table that loses about `budget`, as a net cost from one replacement to the next. `cost_rate`
// must be that of the best rule on the grid.
std::vector<TableRow> tabulate(const Grid& grid, const Prices& prices, double cost_rate,
                               double budget);

}  // namespace wearwise::control
