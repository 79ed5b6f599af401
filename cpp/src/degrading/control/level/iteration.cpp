#include "degrading/control/level/iteration.hpp"

#include <utility>
#include "numerics/linear/dense.hpp"

#include "numerics/error.hpp"
#include "numerics/threads.hpp"

namespace wearwise::control {
namespace {

// Policy iteration and Dinkelbach's method both converge as Newton's does, in a few steps.
constexpr int kMostIterations = 30;

// Two choices tie if they differ by less than this share of the rounding that a search allows for.
constexpr double kTieShare = 0.05;

}  // namespace

Iteration::Iteration(const Problem& problem, Vector knots, double precision)
    : problem_(problem),
      knots_(std::move(knots)),
      middles_((knots_.head(knots_.size() - 1) + knots_.tail(knots_.size() - 1)) / 2),
      size_(knots_.size()),
      precision_(precision),
      kinds_(problem.may_plan ? 2 : 1) {
  for (Index i = 0; i < size_; ++i) {
    checkpoint();
    from_knots_.emplace_back(problem, knots_, knots_[i]);
    if (i < middles_.size()) from_middles_.emplace_back(problem, knots_, middles_[i]);
  }
  if (!problem.may_repair()) return;
  knot_repairs_ = problem.repair_weights(knots_, knots_);
  middle_repairs_ = problem.repair_weights(knots_, middles_);
}

SearchTolerance Iteration::search_tolerance(const Values& values) const {
  const double size = values.left.cwiseAbs().maxCoeff() + problem_.preventive.at(1).cost;
  return {precision_ * std::abs(values.cost_rate), kRounding * size};
}

// Waiting no time at all for an action can tie with taking it. This margin decides for the action.
double Iteration::tie_margin(const Values& values) const {
  return search_tolerance(values).rounding * kTieShare;
}

// An inspection whose net cost is negative would be repeated for ever, with no time in between.
Price Iteration::idle(double cost_rate, const Adjustments& adjustments) const {
  return problem_.idle.net(cost_rate) >= adjustments.least_idle_cost
             ? problem_.idle
             : Price{adjustments.least_idle_cost, 0};
}

double Iteration::scrap_saving(const Values& values, double found, Index knot) const {
  return problem_.after_repair * values.left[knot] +
         problem_.repair.at(found, knots_[knot]).net(values.cost_rate) -
         problem_.failed_repair.at(found, knots_[knot]).net(values.cost_rate);
}

Vector Iteration::repair_means(const Values& values, const Matrix& weights,
                               const Vector& found) const {
  const auto net = [&](const ActionPrice& action, double level) {
    return action.at(level).net(values.cost_rate) -
           action.per_removed.net(values.cost_rate) * knots_.array();
  };
  Vector means(found.size());
  for (Index i = 0; i < found.size(); ++i) {
    const auto kept = net(problem_.repair, found[i]) + problem_.after_repair * values.left.array();
    means[i] = weights.row(i).dot(kept.min(net(problem_.failed_repair, found[i])).matrix());
  }
  return means;
}

void Iteration::choose_actions(Values& values, const Adjustments& adjustments) const {
  const double cost_rate = values.cost_rate;
  const double closing = problem_.closing.net(cost_rate);
  const Vector replaced = problem_.preventive.at(0).net(cost_rate) +
                          problem_.preventive.per_found.net(cost_rate) * knots_.array();
  values.repaired =
      problem_.may_repair() ? repair_means(values, knot_repairs_, knots_) : Vector(replaced);
  values.repairing = replaced - values.repaired + adjustments.repair_allowance;
  const Vector acted = replaced.cwiseMin(values.repaired - adjustments.repair_allowance);
  const Vector idled =
      problem_.after_inspection * values.left.array() + idle(cost_rate, adjustments).net(cost_rate);
  values.acting = (idled - acted).array() + (tie_margin(values) - closing);

  const double failed = problem_.corrective.at(1).net(cost_rate);
  for (Vector& ends : values.ends) ends.resize(size_ + 1);
  values.ends[kInspection] << idled.array().min(acted.array() + closing),
      failed + (problem_.announced() ? 0 : closing);
  values.ends[kPlanned] << acted, failed;
}

// Levels only rise, so one pass from the top gives the best runs for this cost rate and these
// actions. Returns the largest change in V.
double Iteration::choose_runs(Values& values, const Adjustments& adjustments) {
  const double cost_rate = values.cost_rate;
  const double idling = idle(cost_rate, adjustments).net(cost_rate);
  const SearchTolerance allowed = search_tolerance(values);
  const double after_idling = problem_.after_inspection;
  const double tie = tie_margin(values);
  Vector& inspected = values.ends[kInspection];
  values.choices.resize(size_);
  double change = 0;
  for (Index i = size_; i-- > 0;) {
    checkpoint();
    const double acted = values.ends[kPlanned][i] + problem_.closing.net(cost_rate);
    const double next = inspected[i] = inspected[i + 1];
    const auto allowance = [&](const Run& run) {
      return adjustments.run_allowance[i] * run.working;
    };
    // A short run may end at its own knot. An inspection there either acts, or leads back to the
    // value that is sought, for which the equation is then solved.
    const auto to_inspection = [&](const Run& run) {
      const double worth = 1 - run.lost;
      const double rest = worth * run.rise(inspected) + run.price.net(cost_rate) - allowance(run);
      if (run.first > i) return worth * inspected[run.first] + rest;
      const double leaving = std::max(run.shares[0], 1e-100);
      // The share of that value which does not come back, as the unit leaves or by discounting.
      const double gone = leaving + (1 - leaving) * (run.lost + worth * (1 - after_idling));
      return std::min(worth * (acted + leaving * (next - acted)) + rest,
                      (worth * (idling + leaving * (next - idling)) + rest) / gone);
    };
    const auto to_action = [&](const Run& run) {
      return run.value(values.ends[kPlanned], cost_rate) - allowance(run);
    };
    auto best = from_knots_[i].minimise(to_inspection, allowed);
    values.choices[i] = {kInspection, *best.run};
    if (kinds_ > 1) {
      if (const auto plan = from_knots_[i].minimise(to_action, allowed); plan.value < best.value) {
        best = plan;
        values.choices[i] = {kPlanned, *plan.run};
      }
    }
    change = std::max(change, std::abs(values.left[i] - best.value));
    values.left[i] = best.value;
    values.acting[i] = idling + after_idling * best.value - acted + tie;
    inspected[i] = std::min(idling + after_idling * best.value, acted);
  }
  return change;
}

// W under the present choices. A row holds the weights on V, then a cost and a time.
std::array<Matrix, 2> Iteration::linear_ends(const Values& values, const Values& before,
                                             const Adjustments& adjustments) const {
  Matrix planned = Matrix::Zero(size_ + 1, size_ + 2);
  const auto add = [&](Matrix& ends, Index row, const Price& price) {
    ends(row, size_) += price.cost;
    ends(row, size_ + 1) += price.time;
  };
  for (Index i = 0; i < size_; ++i) {
    const double found = knots_[i];
    if (!(values.repairing[i] > 0)) {
      add(planned, i, problem_.preventive.at(found));
      continue;
    }
    add(planned, i, {-adjustments.repair_allowance[i], 0});
    for (Index j = 0; j <= i; ++j) {
      const bool scrapped = scrap_saving(before, found, j) > 0;
      const ActionPrice& action = scrapped ? problem_.failed_repair : problem_.repair;
      add(planned, i, action.at(found, knots_[j]) * knot_repairs_(i, j));
      if (!scrapped) planned(i, j) = problem_.after_repair * knot_repairs_(i, j);
    }
  }
  add(planned, size_, problem_.corrective.at(1));

  Matrix inspected = planned;
  for (Index i = 0; i < size_; ++i) {
    const bool acts = values.acting[i] > 0;
    if (!acts)
      inspected.row(i) = problem_.after_inspection * Eigen::RowVectorXd::Unit(size_ + 2, i);
    add(inspected, i, acts ? problem_.closing : idle(values.cost_rate, adjustments));
  }
  if (!problem_.announced()) add(inspected, size_, problem_.closing);
  return {std::move(inspected), std::move(planned)};
}

// The cost rate takes the place of V(0), which is 0, among the unknowns. Unlike a sum over one
// cycle, that stays well conditioned when a unit is hardly ever replaced.
void Iteration::evaluate(Values& values, const Values& before,
                         const Adjustments& adjustments) const {
  const std::array<Matrix, 2> ends = linear_ends(values, before, adjustments);
  std::array<Matrix, 2> rises;
  for (int kind = 0; kind < kinds_; ++kind) {
    rises[kind] = ends[kind].bottomRows(size_) - ends[kind].topRows(size_);
  }
  Eigen::MatrixXd system(size_, size_);
  Vector costs(size_);
  Vector scales(size_);
  Eigen::RowVectorXd row;
  for (Index i = 0; i < size_; ++i) {
    const auto& [visit, run] = values.choices[i];
    row = ends[visit].row(run.first);
    row[i] -= 1;
    row.noalias() += run.shares.transpose() * rises[visit].middleRows(run.first, run.shares.size());
    if (run.lost > 0) {
      row *= 1 - run.lost;
      row[i] -= run.lost;
    }
    row[0] = -(row[size_ + 1] + run.price.time);
    scales[i] = 1 / row.head(size_).cwiseAbs().maxCoeff();
    system.row(i) = -scales[i] * row.head(size_);
    costs[i] =
        scales[i] * (row[size_] + run.price.cost - adjustments.run_allowance[i] * run.working);
  }
  const DenseFactors factors(std::move(system));
  values.left = factors.solve(costs);
  values.cost_rate = std::exchange(values.left[0], 0);
  values.departures = factors.solve_transposed(Vector::Unit(size_, 0));
  values.departures = values.departures.cwiseProduct(scales).cwiseMax(0);
  if (!std::isfinite(values.cost_rate) || !values.left.allFinite()) {
    throw Error(
        Status::inaccurate,
        "Policy iteration met a rule under which no time passes. Give every action a cost.");
  }
}

void Iteration::count_events(Values& values) const {
  for (Vector& arrivals : values.arrivals) arrivals.setZero(size_ + 1);
  for (Index i = 0; i < size_; ++i) {
    const auto& [visit, run] = values.choices[i];
    Vector& arrivals = values.arrivals[visit];
    const double visits = (1 - run.lost) * values.departures[i];
    arrivals[run.first] += visits;
    arrivals.segment(run.first, run.shares.size()) -= visits * run.shares;
    arrivals.segment(run.first + 1, run.shares.size()) += visits * run.shares;
  }
  for (Vector& arrivals : values.arrivals) arrivals = arrivals.cwiseMax(0);

  values.renewals = values.arrivals[kInspection][size_] + values.arrivals[kPlanned][size_];
  values.repairs.setZero(size_);
  values.restarts.setZero(size_);
  Vector found = Vector::Zero(size_);
  for (Index i = 0; i < size_; ++i) {
    const double actions =
        values.arrivals[kPlanned][i] + (values.acting[i] > 0 ? values.arrivals[kInspection][i] : 0);
    if (values.repairing[i] > 0) {
      values.repairs[i] = actions;
      values.restarts += actions * knot_repairs_.row(i).transpose();
      found += actions * knots_[i] * knot_repairs_.row(i).transpose();
    } else {
      values.renewals += actions;
    }
  }
  // A table forgets the level before the repair, so it goes by the mean of that level.
  values.scrapping.resize(size_);
  for (Index i = 0; i < size_; ++i) {
    const double mean_found = values.restarts[i] > 0 ? found[i] / values.restarts[i] : 1;
    values.scrapping[i] = scrap_saving(values, mean_found, i);
    if (values.scrapping[i] > 0) values.renewals += values.restarts[i];
  }
}

Values Iteration::solve(Values values, const Adjustments& adjustments) {
  for (int iteration = 0; iteration < kMostIterations; ++iteration) {
    choose_actions(values, adjustments);
    Values before;
    before.cost_rate = values.cost_rate;
    before.left = values.left;
    const double change = choose_runs(values, adjustments);
    if (iteration > 0 && change <= search_tolerance(before).rounding / 2) {
      values.left = before.left;
      break;
    }
    evaluate(values, before, adjustments);
  }
  choose_actions(values, adjustments);
  count_events(values);
  return values;
}

// The largest amount, up to `allowance`, that can be taken off each unit of working time with no
// run then worth less than `value`, by Dinkelbach's method. The second result is by how much the
// best run falls short of `value` if all of `allowance` is taken off.
std::pair<double, double> Iteration::largest_allowance(IntervalSearch& search, const Values& values,
                                                       double value, double allowance) const {
  const SearchTolerance allowed = search_tolerance(values);
  double shortfall = -kInfinity;
  for (int kind = 0; kind < kinds_; ++kind) {
    const auto residual = [&](const Run& run) {
      return run.value(values.ends[kind], values.cost_rate) - value - allowance * run.working;
    };
    for (int step = 0;; ++step) {
      const auto [run, least] = search.minimise(residual, allowed);
      shortfall = std::max(shortfall, -least);
      if (least >= -allowed.of(*run)) break;
      if (step == kMostIterations) return {-kInfinity, shortfall};
      allowance += (least + allowed.rounding / 2) / run->working;
    }
  }
  return {allowance, shortfall};
}

Residuals Iteration::residuals(const Values& values, const Adjustments& adjustments) {
  const Index cells = size_ - 1;
  const auto chords = [&](const Vector& at_knots) -> Vector {
    return (at_knots.head(cells) + at_knots.tail(cells)) / 2;
  };
  const Vector left = chords(values.left);
  const Vector allowances = chords(adjustments.run_allowance);
  Residuals result{Vector(size_), Vector(cells), Vector(cells), Vector::Zero(cells)};
  for (Index i = 0; i < size_; ++i) {
    checkpoint();
    result.slack[i] =
        largest_allowance(from_knots_[i], values, values.left[i], adjustments.run_allowance[i])
            .first;
    if (i == cells) break;
    std::tie(result.middle_slack[i], result.excess[i]) =
        largest_allowance(from_middles_[i], values, left[i], allowances[i]);
  }
  if (problem_.may_repair()) {
    result.repair_excess =
        chords(values.repaired) - repair_means(values, middle_repairs_, middles_);
  }
  return result;
}

}  // namespace wearwise::control
