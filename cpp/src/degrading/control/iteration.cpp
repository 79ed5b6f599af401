#include "degrading/control/iteration.hpp"

#include <Eigen/LU>
#include <utility>

#include "numerics/error.hpp"
#include "numerics/threads.hpp"

namespace wearwise::control {
namespace {

constexpr int kMostIterations = 30;

}  // namespace

Iteration::Iteration(const Problem& problem, Vector knots, double precision)
    : problem_(problem),
      knots_(std::move(knots)),
      middles_((knots_.head(knots_.size() - 1) + knots_.tail(knots_.size() - 1)) / 2),
      size_(knots_.size()),
      precision_(precision),
      kinds_(problem.may_plan() ? 2 : 1) {
  for (Index i = 0; i < size_; ++i) {
    checkpoint();
    from_knots_.emplace_back(problem, knots_, knots_[i]);
    if (i < middles_.size()) from_middles_.emplace_back(problem, knots_, middles_[i]);
  }
  if (!problem.may_repair()) return;
  knot_repairs_ = problem.repair_weights(knots_, knots_);
  middle_repairs_ = problem.repair_weights(knots_, middles_);
}

Leeway Iteration::leeway(const Values& values) const {
  const double size = values.left.cwiseAbs().maxCoeff() + problem_.preventive.at(1).cost;
  return {precision_ * std::abs(values.gain), kRounding * size};
}

// Waiting no time at all for an action can tie with taking it. Rounding must not make that a wait.
double Iteration::eagerness(const Values& values) const { return leeway(values).noise / 20; }

// An inspection that paid for itself would be repeated for ever, with no time in between.
Price Iteration::idle(double gain, const Terms& terms) const {
  return problem_.idle.net(gain) >= terms.toll ? problem_.idle : Price{terms.toll, 0};
}

double Iteration::drop_saving(const Values& values, double found, Index knot) const {
  return values.left[knot] + problem_.repair.at(found, knots_[knot]).net(values.gain) -
         problem_.failed_repair.at(found, knots_[knot]).net(values.gain);
}

Vector Iteration::repair_means(const Values& values, const Matrix& weights,
                               const Vector& found) const {
  const auto net = [&](const ActionPrice& action, double level) {
    return action.at(level).net(values.gain) - action.per_removed.net(values.gain) * knots_.array();
  };
  Vector means(found.size());
  for (Index i = 0; i < found.size(); ++i) {
    const auto kept = net(problem_.repair, found[i]) + values.left.array();
    means[i] = weights.row(i).dot(kept.min(net(problem_.failed_repair, found[i])).matrix());
  }
  return means;
}

void Iteration::choose_actions(Values& values, const Terms& terms) const {
  const double gain = values.gain;
  const double closing = problem_.closing.net(gain);
  const Vector replaced = problem_.preventive.at(0).net(gain) +
                          problem_.preventive.per_found.net(gain) * knots_.array();
  values.repaired =
      problem_.may_repair() ? repair_means(values, knot_repairs_, knots_) : Vector(replaced);
  values.repairing = replaced - values.repaired + terms.repair_credit;
  const Vector acted = replaced.cwiseMin(values.repaired - terms.repair_credit);
  const Vector idled = values.left.array() + idle(gain, terms).net(gain);
  values.acting = (idled - acted).array() + (eagerness(values) - closing);

  const double failed = problem_.corrective.at(1).net(gain);
  for (Vector& ends : values.ends) ends.resize(size_ + 1);
  values.ends[kInspection] << idled.array().min(acted.array() + closing),
      failed + (problem_.announced() ? 0 : closing);
  values.ends[kPlanned] << acted, failed;
}

// Levels only rise, so one pass from the top gives the best runs for this gain and these actions.
// Returns the largest change in V.
double Iteration::choose_runs(Values& values, const Terms& terms) {
  const double gain = values.gain;
  const double idling = idle(gain, terms).net(gain);
  const Leeway allowed = leeway(values);
  const double tie = eagerness(values);
  Vector& inspected = values.ends[kInspection];
  values.choices.resize(size_);
  double change = 0;
  for (Index i = size_; i-- > 0;) {
    checkpoint();
    const double acted = values.ends[kPlanned][i] + problem_.closing.net(gain);
    const double next = inspected[i] = inspected[i + 1];
    const auto credit = [&](const Run& run) { return terms.run_credit[i] * run.working; };
    // A short run may end at its own knot, whose value is the one being sought.
    const auto to_inspection = [&](const Run& run) {
      const double rest = run.rise(inspected) + run.price.net(gain) - credit(run);
      if (run.first > i) return inspected[run.first] + rest;
      const double leaving = std::max(run.shares[0], 1e-100);
      return std::min(acted + leaving * (next - acted) + rest,
                      next - idling + (idling + rest) / leaving);
    };
    const auto to_action = [&](const Run& run) {
      return run.value(values.ends[kPlanned], gain) - credit(run);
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
    values.acting[i] = idling + best.value - acted + tie;
    inspected[i] = std::min(idling + best.value, acted);
  }
  return change;
}

// W under the present choices. A row holds the weights on V, then a cost and a time.
std::array<Matrix, 2> Iteration::linear_ends(const Values& values, const Values& before,
                                             const Terms& terms) const {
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
    add(planned, i, {-terms.repair_credit[i], 0});
    for (Index j = 0; j <= i; ++j) {
      const bool dropped = drop_saving(before, found, j) > 0;
      const ActionPrice& action = dropped ? problem_.failed_repair : problem_.repair;
      add(planned, i, action.at(found, knots_[j]) * knot_repairs_(i, j));
      if (!dropped) planned(i, j) = knot_repairs_(i, j);
    }
  }
  add(planned, size_, problem_.corrective.at(1));

  Matrix inspected = planned;
  for (Index i = 0; i < size_; ++i) {
    const bool acts = values.acting[i] > 0;
    if (!acts) inspected.row(i) = Eigen::RowVectorXd::Unit(size_ + 2, i);
    add(inspected, i, acts ? problem_.closing : idle(values.gain, terms));
  }
  if (!problem_.announced()) add(inspected, size_, problem_.closing);
  return {std::move(inspected), std::move(planned)};
}

// The gain takes the place of V(0), which is 0, among the unknowns. Unlike a sum over one cycle,
// that stays well conditioned when a unit is hardly ever replaced.
void Iteration::evaluate(Values& values, const Values& before, const Terms& terms) const {
  const std::array<Matrix, 2> ends = linear_ends(values, before, terms);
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
    row[0] = -(row[size_ + 1] + run.price.time);
    scales[i] = 1 / row.head(size_).cwiseAbs().maxCoeff();
    system.row(i) = -scales[i] * row.head(size_);
    costs[i] = scales[i] * (row[size_] + run.price.cost - terms.run_credit[i] * run.working);
  }
  const Eigen::PartialPivLU<Eigen::Ref<Eigen::MatrixXd>> factors(system);
  values.left = factors.solve(costs);
  values.gain = std::exchange(values.left[0], 0);
  values.departures = factors.transpose().solve(Vector(Vector::Unit(size_, 0)));
  values.departures = values.departures.cwiseProduct(scales).cwiseMax(0);
  if (!std::isfinite(values.gain) || !values.left.allFinite()) {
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
    arrivals[run.first] += values.departures[i];
    arrivals.segment(run.first, run.shares.size()) -= values.departures[i] * run.shares;
    arrivals.segment(run.first + 1, run.shares.size()) += values.departures[i] * run.shares;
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
  values.dropping.resize(size_);
  for (Index i = 0; i < size_; ++i) {
    const double mean_found = values.restarts[i] > 0 ? found[i] / values.restarts[i] : 1;
    values.dropping[i] = drop_saving(values, mean_found, i);
    if (values.dropping[i] > 0) values.renewals += values.restarts[i];
  }
}

Values Iteration::solve(Values values, const Terms& terms) {
  for (int iteration = 0; iteration < kMostIterations; ++iteration) {
    choose_actions(values, terms);
    Values before;
    before.gain = values.gain;
    before.left = values.left;
    const double change = choose_runs(values, terms);
    if (iteration > 0 && change <= leeway(before).noise / 2) {
      values.left = before.left;
      break;
    }
    evaluate(values, before, terms);
  }
  choose_actions(values, terms);
  count_events(values);
  return values;
}

// The largest credit, up to `credit`, with which no run is worth less than `value`, by Dinkelbach's
// method. The second result is by how much the best run falls short with all of `credit`.
std::pair<double, double> Iteration::spare_credit(Departure& departure, const Values& values,
                                                  double value, double credit) const {
  const Leeway allowed = leeway(values);
  double shortfall = -kInfinity;
  for (int kind = 0; kind < kinds_; ++kind) {
    const auto residual = [&](const Run& run) {
      return run.value(values.ends[kind], values.gain) - value - credit * run.working;
    };
    for (int step = 0;; ++step) {
      const auto [run, least] = departure.minimise(residual, allowed);
      shortfall = std::max(shortfall, -least);
      if (least >= -allowed.of(*run)) break;
      if (step == kMostIterations) return {-kInfinity, shortfall};
      credit += (least + allowed.noise / 2) / run->working;
    }
  }
  return {credit, shortfall};
}

Residuals Iteration::residuals(const Values& values, const Terms& terms) {
  const Index cells = size_ - 1;
  const auto chords = [&](const Vector& at_knots) -> Vector {
    return (at_knots.head(cells) + at_knots.tail(cells)) / 2;
  };
  const Vector left = chords(values.left);
  const Vector credits = chords(terms.run_credit);
  Residuals result{Vector(size_), Vector(cells), Vector(cells), Vector::Zero(cells)};
  for (Index i = 0; i < size_; ++i) {
    checkpoint();
    result.spare[i] =
        spare_credit(from_knots_[i], values, values.left[i], terms.run_credit[i]).first;
    if (i == cells) break;
    std::tie(result.middle_spare[i], result.sag[i]) =
        spare_credit(from_middles_[i], values, left[i], credits[i]);
  }
  if (problem_.may_repair()) {
    result.repair_sag = chords(values.repaired) - repair_means(values, middle_repairs_, middles_);
  }
  return result;
}

}  // namespace wearwise::control
