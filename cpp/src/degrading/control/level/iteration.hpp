// Policy iteration on one set of knots.
//
// With all costs net of the cost rate g (see prices.hpp), a new unit worth 0, and B the share of
// the wear that a repair leaves:
//
//   V(x) = min over t, and the kind of visit, of  run(x, t) + E[W(x + wear over t)]
//   W(y) = min(idle + V(y), closing + A(y)) at an inspection, and A(y) at a planned visit
//   A(y) = min(preventive(y), E[min(repair(y, B y) + V(B y), failed_repair(y, B y))])
//
// Discounting multiplies each V and W on the right by the discount factor of the time before it.
//
// If some bounded V, W and A lie at or below their right-hand sides at every level, then no rule
// costs less than g. A minimum of linear functions lies above its chord, so for W it is enough to
// check the knots. The right-hand sides of V and of the repair's mean can fall below their chords.
// An allowance is therefore taken off the cost of each run and each repair, which lowers the values
// at the knots until their chords lie below too.
#pragma once

#include <array>
#include <vector>

#include "degrading/control/level/interval_search.hpp"

namespace wearwise::control {

struct Choice {
  Visit visit = kInspection;
  Run run{};
};

// Changes to the prices: two allowances that are taken off, and a least net cost.
struct Adjustments {
  Vector run_allowance;        // for each unit of working time in a run from each knot
  Vector repair_allowance;     // for a repair at each knot
  double least_idle_cost = 0;  // of an inspection that no action follows at once
};

// Everything is given at the knots.
struct Values {
  double cost_rate = 0;
  Vector left;                 // V
  Vector repaired;             // the second term of A
  std::array<Vector, 2> ends;  // W for each kind of visit, followed by that of a failed unit
  std::vector<Choice> choices;

  // What is saved by acting at an inspection, by repairing rather than replacing, and by replacing
  // a unit that a repair leaves here.
  Vector acting;
  Vector repairing;
  Vector scrapping;

  // How often, in a unit of time, each of these happens. With discounting, both are discounted.
  Vector departures;
  std::array<Vector, 2> arrivals;
  Vector repairs;
  Vector restarts;  // a repair leaves a unit here, kept or not
  double renewals = 0;
};

// How well a solution meets the equations, between the knots too.
struct Residuals {
  // At each knot and each cell's middle: the part of a run's allowance that is not needed there. It
  // is negative where V lies above its right-hand side.
  Vector slack;
  Vector middle_slack;
  // At each cell's middle: how far V, and the repair's mean, lie above their right-hand sides.
  Vector excess;
  Vector repair_excess;
};

class Iteration {
 public:
  // Each search for a time is right to `precision`, as a share of the cost rate.
  Iteration(const Problem& problem, Vector knots, double precision);
  Iteration(const Iteration&) = delete;
  Iteration& operator=(const Iteration&) = delete;

  // Improves on the cost rate and V of `values` until no choice can be bettered.
  Values solve(Values values, const Adjustments& adjustments);

  Residuals residuals(const Values& values, const Adjustments& adjustments);

  SearchTolerance search_tolerance(const Values& values) const;

 private:
  double tie_margin(const Values& values) const;
  Price idle(double cost_rate, const Adjustments& adjustments) const;
  double scrap_saving(const Values& values, double found, Index knot) const;
  Vector repair_means(const Values& values, const Matrix& weights, const Vector& found) const;
  void choose_actions(Values& values, const Adjustments& adjustments) const;
  double choose_runs(Values& values, const Adjustments& adjustments);
  std::array<Matrix, 2> linear_ends(const Values& values, const Values& before,
                                    const Adjustments& adjustments) const;
  void evaluate(Values& values, const Values& before, const Adjustments& adjustments) const;
  void count_events(Values& values) const;
  std::pair<double, double> largest_allowance(IntervalSearch& search, const Values& values,
                                              double value, double allowance) const;

  const Problem& problem_;
  Vector knots_;
  Vector middles_;
  Index size_;
  double precision_;
  int kinds_;
  std::vector<IntervalSearch> from_knots_;
  std::vector<IntervalSearch> from_middles_;
  Matrix knot_repairs_;
  Matrix middle_repairs_;
};

// The table that loses about `budget` of cost rate, with as few rows as that allows.
std::vector<TableRow> tabulate(const Problem& problem, const Vector& knots, const Values& values,
                               double budget);

}  // namespace wearwise::control
