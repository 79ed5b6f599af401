#include "degrading/control/problem.hpp"

#include <algorithm>
#include <initializer_list>
#include <limits>

#include "degrading/level/kernels.hpp"

namespace wearwise::control {
namespace {

using degrading::Spec;
using wear::Passage;

constexpr Precision kPrecision{22, 40};

// The last knot stands for a unit that still works, this near to failure.
constexpr double kNearest = 1e-12;

}  // namespace

Problem::Problem(const Spec& spec, const Costs& costs, bool planned_visits)
    : asset_(spec), clock_(asset_.clock(0, 0)), planned_visits_(planned_visits) {
  if (asset_.process().rising() == nullptr || asset_.has_spread() ||
      asset_.hazards().has_sudden() || costs.discount_rate > 0) {
    throw Error(Status::unsupported,
                "best_possible does not cover WienerProcess, a spread, sudden failures or a "
                "discount_rate. Use optimize.");
  }
  const degrading::Outages outages(asset_);
  const auto price = [&](std::initializer_list<Total> totals) {
    Tally tally{};
    for (const Total total : totals) tally[total] = 1;
    asset_.to_user_units(tally);
    outages.set(tally);
    return Price{figures(tally, costs)[0], calendar_time(tally) / asset_.time_unit()};
  };
  idle = price({kInspections});
  closing = price({kInspections, kClosingInspections});
  downtime = price({kDowntime});
  repair = {price({kRepairs}), price({kRepairLevel}), price({kRepairRemoved})};
  failed_repair = {price({kFailedRepairs}), price({kFailedLevel}), price({kFailedRemoved})};
  preventive = {price({kPreventive}), price({kPreventiveLevel}), {}};
  corrective = {price({kCorrective}), price({kCorrectiveLevel}), {}};
}

double Problem::distance(double level) const { return std::max(1 - level, kNearest) / clock_.unit; }

double Problem::life(double level) const {
  return clock_.time_for(wear::shape_at(asset_.process(), distance(level), {0.5, 0.5})[0]);
}

double Problem::longest_life(double level) const {
  return clock_.time_for(asset_.process().greatest_shape(distance(level), 25)[0]);
}

// Wear smooths a run's value over about the life's spread, and the values that it lands on vary on
// the scale of their distance from failure.
std::vector<double> Problem::trial_times(double level) const {
  const double median = life(level);
  const double spread = std::min(clock_.time_for(std::sqrt(distance(level))), 0.7 * median);
  const double last = longest_life(level);
  std::vector<double> times{1e-14 * median, 1e-3 * median, 6e-3 * median};
  for (double time = 0.02 * median; time < last;) {
    times.push_back(time);
    const double away = std::abs(median - time);
    time += time < median ? std::min({time, 0.12 * median, std::max(0.6 * spread, 0.25 * away)})
                          : std::max(0.6 * spread, 0.4 * away);
  }
  times.push_back(last);
  return times;
}

// A cell's share is the mean over it of P(S >= z), which is a difference of E[max(S - z, 0)].
Run Problem::run(const Vector& knots, double level, double time) const {
  const wear::RisingProcess& process = *asset_.process().rising();
  const Index last = knots.size() - 1;
  const double shape = clock_.shape_over(time);
  const double scale = 1 / clock_.unit;
  const auto cell_at = [&](const Pack& increment) {
    const double reached = level + increment[0] * clock_.unit;
    return std::upper_bound(knots.begin(), knots.end(), reached) - knots.begin() - 1;
  };
  const Index first = cell_at(process.least_increment(shape, kPrecision.depth));
  const Index top = cell_at(process.greatest_increment(shape, kPrecision.depth));
  Run run{time, time, {0, time}, first, 0, Vector(top - first + 1)};

  double beyond = shape;  // the mean of the increment's part beyond the knot in hand
  double failing = 0;
  if (first < last && knots[first] < level) {
    run.offset = (level - knots[first]) / (knots[first + 1] - knots[first]);
  } else {
    beyond -= (knots[first] - level) * scale;
  }
  const Index end = std::min(top + 1, last);
  for (Index start = std::min(first + 1, last); start <= end; start += kLanes) {
    const Pack z = Pack::from([&](int lane) {
      const Index knot = std::min(start + lane, end);
      return knot == last ? distance(level) : (knots[knot] - level) * scale;
    });
    const Passage passage = process.passage(shape, z);
    const Pack excesses = passage.excess + (shape - z) * passage.above;
    for (int lane = 0; lane < kLanes && start + lane <= end; ++lane) {
      if (const Index cell = start + lane - 1; cell >= first) {
        const double width = (knots[cell + 1] - knots[cell]) * scale;
        run.shares[cell - first] = std::clamp((beyond - excesses[lane]) / width, 0.0, 1.0);
      }
      beyond = excesses[lane];
      failing = passage.above[lane];
    }
  }
  if (top < last) return run;

  run.shares[last - first] = failing;
  const auto [working, failed] =
      wear::exposure(process, clock_, distance(level), {time, shape}, kPrecision, true);
  run.working = working[0];
  // An announced failure stops the wear where it crosses, and a hidden one lets it run on.
  if (announced()) beyond = std::max(beyond - clock_.shape_over(failed[0]), 0.0);
  run.price = Price{0, run.working} + corrective.per_found * (beyond * clock_.unit);
  if (!announced()) run.price = run.price + downtime * failed[0];
  return run;
}

Matrix Problem::repair_weights(const Vector& knots, const Vector& levels) const {
  const degrading::Fractions fractions(asset_.spec().repair_a, asset_.spec().repair_b, kPrecision);
  Matrix weights = Matrix::Zero(levels.size(), knots.size());
  for (Index start = 0; start < levels.size(); start += kLanes) {
    const Index count = std::min<Index>(kLanes, levels.size() - start);
    const Pack found = Pack::from([&](int lane) {
      return std::max(levels[start + std::min<Index>(lane, count - 1)], 1e-100);
    });
    Block moments;
    for (Index cell = 0; cell + 1 < knots.size(); ++cell) {
      if (!fractions.land(0, Nodes(found), knots[cell], knots[cell + 1], moments)) continue;
      for (int lane = 0; lane < count; ++lane) {
        weights(start + lane, cell) += moments[0][lane] - moments[1][lane];
        weights(start + lane, cell + 1) += moments[0][lane] + moments[1][lane];
      }
    }
  }
  for (auto row : weights.rowwise()) row /= row.sum();
  return weights;
}

}  // namespace wearwise::control
