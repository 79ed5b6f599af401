// Policy iteration on one set of knots.
//
// With g the cost rate, each price net of g times its time, and a new unit worth 0:
//
//   V(x) = min over t, and the kind of visit, of  run(x, t) + E[W(x + wear over t)]
//   W(y) = min(idle + V(y), closing + A(y)) at an inspection, and A(y) at a planned visit
//   A(y) = min(preventive(y), E[min(repair(y, B y) + V(B y), failed_repair(y, B y))])
//
// If some bounded V, W and A lie at or below their right-hand sides at every level, then no rule
// costs less than g. A minimum of linear functions lies above its chord, so W is safe between the
// knots. V and the repair's mean are not, and get credits that make room for their curvature.
#pragma once

#include <array>
#include <vector>

#include "degrading/control/departure.hpp"

namespace wearwise::control {

enum Visit : int { kInspection, kPlanned };

struct Choice {
  Visit visit = kInspection;
  Run run{};
};

// Changes to the prices.
struct Terms {
  Vector run_credit;     // for each unit of working time in a run from each knot
  Vector repair_credit;  // for a repair at each knot
  double toll = 0;       // the least that an idle inspection costs, net
};

// Everything is given at the knots.
struct Values {
  double gain = 0;
  Vector left;                 // V
  Vector repaired;             // the second term of A
  std::array<Vector, 2> ends;  // W for each kind of visit, followed by that of a failed unit
  std::vector<Choice> choices;

  // What is saved by acting at an inspection, by repairing rather than replacing, and by replacing
  // a unit that a repair leaves here.
  Vector acting;
  Vector repairing;
  Vector dropping;

  // How often, in a unit of time, each of these happens.
  Vector departures;
  std::array<Vector, 2> arrivals;
  Vector repairs;
  Vector restarts;  // a repair leaves a unit here, kept or not
  double renewals = 0;
};

// How a solution fares between the knots.
struct Residuals {
  // At each knot and each cell's middle: the credit on a run that the solution has to spare, which
  // is negative where V lies above its right-hand side.
  Vector spare;
  Vector middle_spare;
  // At each cell's middle: how far V, and the repair's mean, lie above their right-hand sides.
  Vector sag;
  Vector repair_sag;
};

class Iteration {
 public:
  // Each search for a time is right to `precision`, as a share of the cost rate.
  Iteration(const Problem& problem, Vector knots, double precision);
  Iteration(const Iteration&) = delete;
  Iteration& operator=(const Iteration&) = delete;

  // Improves on the gain and V of `values` until no choice can be bettered.
  Values solve(Values values, const Terms& terms);

  Residuals residuals(const Values& values, const Terms& terms);

  Leeway leeway(const Values& values) const;

 private:
  double eagerness(const Values& values) const;
  Price idle(double gain, const Terms& terms) const;
  double drop_saving(const Values& values, double found, Index knot) const;
  Vector repair_means(const Values& values, const Matrix& weights, const Vector& found) const;
  void choose_actions(Values& values, const Terms& terms) const;
  double choose_runs(Values& values, const Terms& terms);
  std::array<Matrix, 2> linear_ends(const Values& values, const Values& before,
                                    const Terms& terms) const;
  void evaluate(Values& values, const Values& before, const Terms& terms) const;
  void count_events(Values& values) const;
  std::pair<double, double> spare_credit(Departure& departure, const Values& values, double value,
                                         double credit) const;

  const Problem& problem_;
  Vector knots_;
  Vector middles_;
  Index size_;
  double precision_;
  int kinds_;
  std::vector<Departure> from_knots_;
  std::vector<Departure> from_middles_;
  Matrix knot_repairs_;
  Matrix middle_repairs_;
};

// The table that loses about `budget` of cost rate, with as few rows as that allows.
std::vector<TableRow> tabulate(const Problem& problem, const Vector& knots, const Values& values,
                               double budget);

}  // namespace wearwise::control
