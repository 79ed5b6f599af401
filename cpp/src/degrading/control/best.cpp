// Solves on ever finer knots, each time proving a lower bound, and then writes the table.
#include "degrading/control/best.hpp"

#include <tuple>

#include "degrading/control/iteration.hpp"
#include "numerics/error.hpp"

namespace wearwise::control {
namespace {

constexpr Index kMostKnots = 520;
constexpr int kMostRounds = 6;
constexpr double kNarrowest = 1e-10;

// The shares of the tolerance that go to the knots, to the table's rows, and to each search.
constexpr double kKnotShare = 0.12;
constexpr double kRowShare = 0.25;
constexpr double kSearchShare = 0.002;

// A residual is measured in the middle of a cell. This many times as much is allowed for.
constexpr double kSafety = 2;

Vector as_vector(const std::vector<double>& values) {
  return Eigen::Map<const Vector>(values.data(), static_cast<Index>(values.size()));
}

// Even, and then graded towards failure.
Vector first_knots(const Problem& problem) {
  std::vector<double> knots;
  const double nearest = std::max(3e-3 * std::min(problem.asset().clock(0, 0).unit, 1.0), 1e-9);
  double left = 1;
  while (left > nearest) {
    knots.push_back(1 - left);
    left = std::max(left - 0.0625, 0.4 * left);
  }
  knots.push_back(1);
  return as_vector(knots);
}

// A kink can hide a cell's curvature from its middle, so each cell takes its neighbours' too.
Vector cautious(const Vector& sags, const Vector& knots) {
  const auto width = [&](Index cell) { return knots[cell + 1] - knots[cell]; };
  Vector result = Vector::Zero(sags.size());
  for (Index cell = 0; cell < sags.size(); ++cell) {
    for (Index near = std::max<Index>(cell - 1, 0); near <= cell + 1 && near < sags.size();
         ++near) {
      const double ratio = std::min(width(cell) / width(near), 1.0);
      result[cell] = std::max(result[cell], sags[near] * ratio * ratio);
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
  const double sag = (start + end) / 2 - middle;
  const double half_rise = std::abs(end - start) / 2;
  return 2 * sag > half_rise ? middle - half_rise * half_rise / (4 * sag) : std::min(start, end);
}

// What the searches' leeway can hide, as a cost rate. Rounding counts once for each visit, and a
// rule can afford only so many. If they are free, it hides a slope of about its square root.
double unseen(const Problem& problem, const Leeway& leeway, double gain) {
  double cheapest = problem.idle.cost;
  const double closing = problem.may_plan() ? 0 : problem.closing.cost;
  cheapest = std::min(cheapest, closing + problem.preventive.constant.cost);
  if (problem.may_repair()) cheapest = std::min(cheapest, closing + problem.repair.constant.cost);
  const double if_free = 4 * leeway.noise / std::sqrt(kRounding) / problem.life(0);
  return 2 * leeway.rate +
         (cheapest > 0 ? std::min(gain * leeway.noise / cheapest, if_free) : if_free);
}

struct Bound {
  double gain;
  Values values;
  Terms terms;
};

// Raises the credits until the solution lies below its right-hand sides, with a margin, in every
// cell. What is still lacking on a run can be taken off the gain instead.
Bound prove(Iteration& iteration, const Vector& knots, const Values& values,
            const Residuals& residuals) {
  const Vector sags = cautious(-residuals.middle_spare, knots);
  Bound bound{0, values, {kSafety * at_knots(sags), Vector::Zero(knots.size())}};
  Vector repair_needs = kSafety * at_knots(cautious(residuals.repair_sag, knots));
  const Leeway leeway = iteration.leeway(values);
  for (int round = 0; round < kMostRounds && bound.terms.run_credit.allFinite(); ++round) {
    Terms& terms = bound.terms;
    terms.repair_credit = terms.repair_credit.cwiseMax(1.25 * repair_needs);
    bound.values = iteration.solve(bound.values, terms);
    const Residuals now = iteration.residuals(bound.values, terms);
    Vector lacks(sags.size());
    for (Index cell = 0; cell < sags.size(); ++cell) {
      const double spare = lowest(now.spare[cell], now.middle_spare[cell], now.spare[cell + 1]);
      lacks[cell] = std::max((kSafety - 1) * sags[cell] / 2 - spare, 0.0);
    }
    repair_needs = kSafety * at_knots(cautious(now.repair_sag, knots));
    // Only where a repair could be the better action does its mean need room.
    const Vector room = terms.repair_credit - bound.values.repairing.cwiseMin(0);
    if ((repair_needs - room).maxCoeff() <= leeway.noise) {
      bound.gain = std::max(bound.gain, bound.values.gain - lacks.maxCoeff());
      if (lacks.maxCoeff() <= 2 * leeway.rate) break;
    }
    terms.run_credit += 2 * at_knots(lacks);
  }
  return bound;
}

// What each cell's width costs in accuracy, as a cost rate, when events are as common as in
// `rates`.
Vector cell_errors(const Vector& knots, const Values& rates, const Residuals& residuals,
                   const Terms& terms, double noise) {
  Vector errors(residuals.sag.size());
  const auto width = [&](Index cell) { return knots[cell + 1] - knots[cell]; };
  const auto slope = [&](Index cell) {
    return (rates.left[cell + 1] - rates.left[cell]) / width(cell);
  };
  const auto real = [&](double amount) { return amount > noise ? amount : 0; };
  for (Index cell = 0; cell < errors.size(); ++cell) {
    const auto mean = [&](const Vector& of) { return (of[cell] + of[cell + 1]) / 2; };
    // The height above its chord of a minimum whose choice changes in this cell.
    const auto kink = [&](const Vector& saving) {
      const double product = saving[cell] * saving[cell + 1];
      return product < 0 ? real(-product / std::abs(saving[cell] - saving[cell + 1])) : 0;
    };
    double credited = 0;
    for (const Index knot : {cell, cell + 1}) {
      const double share = knot == 0 ? 1 : 0.5;
      credited +=
          share * rates.departures[knot] * rates.choices[knot].run.working * terms.run_credit[knot];
      credited += share * rates.repairs[knot] * terms.repair_credit[knot];
    }
    // A run too short to cross its cell shows no sag, yet it is spread over the whole cell.
    const Run& run = rates.choices[cell].run;
    const double leaving = run.first == cell && cell + 1 < errors.size() ? run.shares[0] : 1;
    const double bend = leaving < 1 ? std::abs(slope(cell + 1) - slope(cell)) * width(cell) : 0;
    const double spread = rates.departures[cell] * leaving * (1 - leaving) * bend / 2;
    const double inspections = mean(rates.arrivals[kInspection]);
    const double actions = mean(rates.arrivals[kPlanned]) +
                           (rates.acting.segment(cell, 2).maxCoeff() > 0 ? inspections : 0);
    errors[cell] = credited + spread + mean(rates.departures) * real(-residuals.sag[cell]) +
                   mean(rates.repairs) * real(-residuals.repair_sag[cell]) +
                   inspections * kink(rates.acting) + actions * kink(rates.repairing) +
                   mean(rates.restarts) * kink(rates.dropping);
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
  for (double scale = std::min(std::sqrt(roots.sum() / target), 1e3 / roots.maxCoeff());;
       scale *= 0.9) {
    pieces = (roots * scale).ceil().min((widths / kNarrowest).floor()).min(6).max(1);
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

// The cost rates of the rules that never end a cycle, which the equations leave out.
struct Endless {
  explicit Endless(const Problem& problem) {
    if (problem.idle.time > 0) inspecting = problem.idle.rate();
    if (problem.announced()) return;
    abandoning = problem.downtime.rate();
    postponing = (problem.downtime + problem.corrective.per_found).rate();
  }

  double least() const { return std::min({inspecting, abandoning, postponing}); }

  double inspecting = kInfinity;  // one inspection straight after another
  double abandoning = kInfinity;  // no visit ever
  double postponing = kInfinity;  // a replacement that is ever further off
};

std::vector<TableRow> endless_table(const Problem& problem, const Endless& endless) {
  if (endless.inspecting < std::min(endless.abandoning, endless.postponing)) {
    throw Error(Status::unsupported,
                "It is cheapest to keep the unit under inspection and never run it, at " +
                    shown(endless.inspecting / problem.asset().time_unit()) +
                    " per unit of time. Raise costs.planned_outage to what lost service costs.");
  }
  const double wait = endless.abandoning <= endless.postponing ? kInfinity : 1e9 * problem.life(0);
  return {{0, wait, false, false, false, false, true}};
}

}  // namespace

Best best_possible(const degrading::Spec& spec, const Costs& costs, bool planned_visits,
                   double tolerance) {
  const Problem problem(spec, costs, planned_visits);
  const Endless endless(problem);
  Vector knots = first_knots(problem);
  Values values;
  values.left.setZero(knots.size());
  values.gain = (problem.preventive.at(1) + problem.closing).cost / problem.life(0);
  double lower_bound = 0;
  double previous_error = kInfinity;
  for (int round = 1;; ++round) {
    Iteration iteration(problem, knots, kSearchShare * tolerance);
    Terms plain{Vector::Zero(knots.size()), Vector::Zero(knots.size())};
    values = iteration.solve(values, plain);
    const Residuals residuals = iteration.residuals(values, plain);
    const Bound bound = prove(iteration, knots, values, residuals);
    const double hidden = unseen(problem, iteration.leeway(bound.values), bound.gain);
    lower_bound = std::max(lower_bound, std::min(bound.gain - hidden, endless.least()));
    if (lower_bound >= endless.least()) break;

    const double target = kKnotShare * tolerance * values.gain;
    const auto errors_under = [&](const Values& rates) {
      return cell_errors(knots, rates, residuals, bound.terms, iteration.leeway(rates).noise);
    };
    const Vector errors = errors_under(values).cwiseMax(errors_under(bound.values));
    const double error = std::max(errors.sum(), values.gain - bound.gain);
    const bool helps = round < 5 || error < 0.8 * previous_error;
    previous_error = error;
    if (error > std::max(target, hidden / 4) && errors.sum() > 0 && errors.allFinite() && helps) {
      auto [finer, left] = refined(knots, values.left, errors, 0.7 * target * errors.sum() / error);
      if (finer.size() > knots.size()) {
        knots = std::move(finer);
        values.left = std::move(left);
        continue;
      }
    }
    // Free inspections would be made without a pause, which no table can say. A toll spaces them
    // out, at a loss that goes as its square root.
    plain.toll = 0.15 * tolerance * tolerance * values.gain * problem.life(0);
    if (problem.idle.net(values.gain) < plain.toll) values = iteration.solve(values, plain);
    break;
  }

  const degrading::Asset& asset = problem.asset();
  Best best{lower_bound / asset.time_unit(),
            endless.least() <= values.gain
                ? endless_table(problem, endless)
                : tabulate(problem, knots, values, kRowShare * tolerance * values.gain)};
  for (TableRow& row : best.table) {
    row.level = asset.reading(row.level);
    row.interval *= asset.time_unit();
  }
  return best;
}

}  // namespace wearwise::control
