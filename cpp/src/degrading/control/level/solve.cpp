// Solves on ever finer knots, each time finding a lower bound, and then writes the table.
#include "degrading/control/level/iteration.hpp"
#include "degrading/control/solvers.hpp"

namespace wearwise::control {
namespace {

// The work grows with the cube of the knots, and this many take about a second.
constexpr Index kMostKnots = 520;

// A cell is never split below this width, where differences of values would be mostly rounding.
constexpr double kNarrowest = 1e-10;

// The first knots are this far apart. Towards failure, each leaves this share of the distance that
// the one before left, down to a small share of the wear's typical jump, or to the least distance.
constexpr double kFirstSpacing = 0.0625;
constexpr double kGrading = 0.4;
constexpr double kNearestShare = 3e-3;
constexpr double kLeastDistance = 1e-9;

// A round splits a cell into at most this many, since its error says little about far smaller ones.
// It aims at this share of the target, so that one more is seldom needed.
constexpr double kMostPieces = 6;
constexpr double kAim = 0.7;

// From this round on, the knots are refined only while the error falls by this factor each time.
constexpr int kFreeRounds = 5;
constexpr double kLeastProgress = 0.8;

// The allowances are raised at most this many times. Solving again changes what a repair needs, so
// it is given this many times that.
constexpr int kMostRaises = 6;
constexpr double kRepairHeadroom = 1.25;

// Free inspections would be made without a pause, which no table can say. A least cost spaces them
// out, at a loss that goes as its square root. That cost is this share of a life's, times the
// square of the tolerance.
constexpr double kLeastIdleShare = 0.15;

// The shares of the tolerance that go to the knots, to the table's rows, and to each search.
constexpr double kKnotShare = 0.12;
constexpr double kRowShare = 0.25;
constexpr double kSearchShare = 0.002;

Vector as_vector(const std::vector<double>& values) {
  return Eigen::Map<const Vector>(values.data(), static_cast<Index>(values.size()));
}

// Even, and then graded towards failure.
Vector first_knots(const Problem& problem) {
  std::vector<double> knots;
  const double nearest =
      std::max(kNearestShare * std::min(problem.asset().clock(0, 0).unit, 1.0), kLeastDistance);
  double left = 1;
  while (left > nearest) {
    knots.push_back(1 - left);
    left = std::max(left - kFirstSpacing, kGrading * left);
  }
  knots.push_back(1);
  return as_vector(knots);
}

// A kink can cancel a cell's curvature at its middle, so each cell takes the largest of its own and
// its neighbours'.
Vector with_neighbours(const Vector& excesses, const Vector& knots) {
  const auto width = [&](Index cell) { return knots[cell + 1] - knots[cell]; };
  Vector result = Vector::Zero(excesses.size());
  for (Index cell = 0; cell < excesses.size(); ++cell) {
    for (Index near = std::max<Index>(cell - 1, 0); near <= cell + 1 && near < excesses.size();
         ++near) {
      const double ratio = std::min(width(cell) / width(near), 1.0);
      result[cell] = std::max(result[cell], excesses[near] * ratio * ratio);
    }
  }
  return result;
}

// At each knot, the larger of the amounts in the cells on its two sides.
Vector at_knots(const Vector& in_cells) {
  Vector result(in_cells.size() + 1);
  result << in_cells, 0;
  result.tail(in_cells.size()) = result.tail(in_cells.size()).cwiseMax(in_cells);
  return result;
}

// The least, over a cell, of the parabola through the values at its ends and its middle.
double lowest(double start, double middle, double end) {
  const double excess = (start + end) / 2 - middle;
  const double half_rise = std::abs(end - start) / 2;
  return 2 * excess > half_rise ? middle - half_rise * half_rise / (4 * excess)
                                : std::min(start, end);
}

// By how much the searches' tolerance can overstate the cost rate. Rounding counts once for each
// visit, and the cost of the cheapest visit limits how many a good rule makes. If visits are free,
// rounding can mask a slope of about its square root.
double search_error(const Problem& problem, const SearchTolerance& search_tolerance,
                    double cost_rate) {
  double cheapest = problem.idle.cost;
  const double closing = problem.may_plan ? 0 : problem.closing.cost;
  cheapest = std::min(cheapest, closing + problem.preventive.constant.cost);
  if (problem.may_repair()) cheapest = std::min(cheapest, closing + problem.repair.constant.cost);
  const double if_free = 4 * search_tolerance.rounding / std::sqrt(kRounding) / problem.life(0);
  return 2 * search_tolerance.rate +
         (cheapest > 0 ? std::min(cost_rate * search_tolerance.rounding / cheapest, if_free)
                       : if_free);
}

struct Bound {
  double cost_rate;
  Values values;
  Adjustments adjustments;
};

// Raises the allowances until the solution lies below its right-hand sides, with a margin, in every
// cell. A deficit that remains on a run is taken off the cost rate instead.
Bound find_bound(Iteration& iteration, const Vector& knots, const Values& values,
                 const Residuals& residuals) {
  const Vector excesses = with_neighbours(-residuals.middle_slack, knots);
  Bound bound{0, values, {kSafety * at_knots(excesses), Vector::Zero(knots.size())}};
  Vector repair_needs = kSafety * at_knots(with_neighbours(residuals.repair_excess, knots));
  const SearchTolerance search_tolerance = iteration.search_tolerance(values);
  for (int round = 0; round < kMostRaises && bound.adjustments.run_allowance.allFinite(); ++round) {
    Adjustments& adjustments = bound.adjustments;
    adjustments.repair_allowance =
        adjustments.repair_allowance.cwiseMax(kRepairHeadroom * repair_needs);
    bound.values = iteration.solve(bound.values, adjustments);
    const Residuals now = iteration.residuals(bound.values, adjustments);
    Vector deficits(excesses.size());
    for (Index cell = 0; cell < excesses.size(); ++cell) {
      const double slack = lowest(now.slack[cell], now.middle_slack[cell], now.slack[cell + 1]);
      deficits[cell] = std::max((kSafety - 1) * excesses[cell] / 2 - slack, 0.0);
    }
    repair_needs = kSafety * at_knots(with_neighbours(now.repair_excess, knots));
    // Only where a repair could be the better action does its mean need an allowance.
    const Vector room = adjustments.repair_allowance - bound.values.repairing.cwiseMin(0);
    if ((repair_needs - room).maxCoeff() <= search_tolerance.rounding) {
      bound.cost_rate = std::max(bound.cost_rate, bound.values.cost_rate - deficits.maxCoeff());
      if (deficits.maxCoeff() <= 2 * search_tolerance.rate) break;
    }
    adjustments.run_allowance += 2 * at_knots(deficits);
  }
  return bound;
}

// What each cell's width costs in accuracy, as a cost rate, when events are as common as in
// `rates`.
Vector cell_errors(const Vector& knots, const Values& rates, const Residuals& residuals,
                   const Adjustments& adjustments, double rounding) {
  Vector errors(residuals.excess.size());
  const auto width = [&](Index cell) { return knots[cell + 1] - knots[cell]; };
  const auto slope = [&](Index cell) {
    return (rates.left[cell + 1] - rates.left[cell]) / width(cell);
  };
  const auto real = [&](double amount) { return amount > rounding ? amount : 0; };
  for (Index cell = 0; cell < errors.size(); ++cell) {
    const auto mean = [&](const Vector& of) { return (of[cell] + of[cell + 1]) / 2; };
    // The height above its chord of a minimum whose choice changes in this cell.
    const auto kink = [&](const Vector& saving) {
      const double product = saving[cell] * saving[cell + 1];
      return product < 0 ? real(-product / std::abs(saving[cell] - saving[cell + 1])) : 0;
    };
    double allowed_for = 0;
    for (const Index knot : {cell, cell + 1}) {
      const double share = knot == 0 ? 1 : 0.5;
      allowed_for += share * rates.departures[knot] * rates.choices[knot].run.working *
                     adjustments.run_allowance[knot];
      allowed_for += share * rates.repairs[knot] * adjustments.repair_allowance[knot];
    }
    // A run too short to cross its cell leaves no residual, yet interpolation spreads it over
    // the whole cell.
    const Run& run = rates.choices[cell].run;
    const double leaving = run.first == cell && cell + 1 < errors.size() ? run.shares[0] : 1;
    const double bend = leaving < 1 ? std::abs(slope(cell + 1) - slope(cell)) * width(cell) : 0;
    const double spread = rates.departures[cell] * leaving * (1 - leaving) * bend / 2;
    const double inspections = mean(rates.arrivals[kInspection]);
    const double actions = mean(rates.arrivals[kPlanned]) +
                           (rates.acting.segment(cell, 2).maxCoeff() > 0 ? inspections : 0);
    errors[cell] = allowed_for + spread + mean(rates.departures) * real(-residuals.excess[cell]) +
                   mean(rates.repairs) * real(-residuals.repair_excess[cell]) +
                   inspections * kink(rates.acting) + actions * kink(rates.repairing) +
                   mean(rates.restarts) * kink(rates.scrapping);
  }
  return errors;
}

// Splits the cells so that their errors, which fall with the square of the width, add up to about
// `target` with the fewest knots. Returns the knots, and `values` carried over to them.
std::pair<Vector, Vector> refined(const Vector& knots, const Vector& values, const Vector& errors,
                                  double target) {
  const Eigen::ArrayXd roots = errors.unaryExpr([](double error) { return std::cbrt(error); });
  const Eigen::ArrayXd widths = knots.tail(errors.size()) - knots.head(errors.size());
  Eigen::ArrayXd pieces;
  // If that takes too many knots, the scale is lowered step by step, from a cap that keeps it
  // finite.
  constexpr double kLargestScale = 1e3;
  constexpr double kLowering = 0.9;
  for (double scale = std::min(std::sqrt(roots.sum() / target), kLargestScale / roots.maxCoeff());;
       scale *= kLowering) {
    pieces = (roots * scale).ceil().min((widths / kNarrowest).floor()).min(kMostPieces).max(1);
    if (!(pieces.sum() >= kMostKnots)) break;
  }
  std::vector<double> finer;
  std::vector<double> carried;
  for (Index cell = 0; cell < errors.size(); ++cell) {
    for (int piece = 0; piece < pieces[cell]; ++piece) {
      finer.push_back(std::lerp(knots[cell], knots[cell + 1], piece / pieces[cell]));
      carried.push_back(std::lerp(values[cell], values[cell + 1], piece / pieces[cell]));
    }
  }
  finer.push_back(1);
  carried.push_back(values[errors.size()]);
  return {as_vector(finer), as_vector(carried)};
}

}  // namespace

Best best_by_level(const degrading::Asset& asset, const Prices& prices, double tolerance) {
  const Problem problem(asset, prices);
  const EndlessRules& endless = prices.endless;
  Vector knots = first_knots(problem);
  Values values;
  values.left.setZero(knots.size());
  values.cost_rate = (problem.preventive.at(1) + problem.closing).cost / problem.life(0);
  double lower_bound = 0;
  double previous_error = kInfinity;
  for (int round = 1;; ++round) {
    Iteration iteration(problem, knots, kSearchShare * tolerance);
    Adjustments plain{Vector::Zero(knots.size()), Vector::Zero(knots.size())};
    values = iteration.solve(values, plain);
    const Residuals residuals = iteration.residuals(values, plain);
    const Bound bound = find_bound(iteration, knots, values, residuals);
    const double overstated =
        search_error(problem, iteration.search_tolerance(bound.values), bound.cost_rate);
    lower_bound = std::max(lower_bound, std::min(bound.cost_rate - overstated, endless.least()));
    if (lower_bound >= endless.least()) break;

    const double target = kKnotShare * tolerance * values.cost_rate;
    const auto errors_under = [&](const Values& rates) {
      return cell_errors(knots, rates, residuals, bound.adjustments,
                         iteration.search_tolerance(rates).rounding);
    };
    const Vector errors = errors_under(values).cwiseMax(errors_under(bound.values));
    const double error = std::max(errors.sum(), values.cost_rate - bound.cost_rate);
    const bool helps = round < kFreeRounds || error < kLeastProgress * previous_error;
    previous_error = error;
    if (error > std::max(target, overstated / 4) && errors.sum() > 0 && errors.allFinite() &&
        helps) {
      auto [finer, left] =
          refined(knots, values.left, errors, kAim * target * errors.sum() / error);
      if (finer.size() > knots.size()) {
        knots = std::move(finer);
        values.left = std::move(left);
        continue;
      }
    }
    plain.least_idle_cost =
        kLeastIdleShare * tolerance * tolerance * values.cost_rate * problem.life(0);
    if (problem.idle.net(values.cost_rate) < plain.least_idle_cost)
      values = iteration.solve(values, plain);
    break;
  }

  return {lower_bound,
          endless.least() <= values.cost_rate
              ? endless.table(asset, problem.life(0))
              : tabulate(problem, knots, values, kRowShare * tolerance * values.cost_rate)};
}

}  // namespace wearwise::control
