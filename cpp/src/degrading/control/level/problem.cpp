#include "degrading/control/level/problem.hpp"

#include <algorithm>

#include "degrading/kernels.hpp"

namespace wearwise::control {
namespace {

using wear::Passage;

// Integrals are right to 3e-10, which is far below the finest tolerance of a search.
constexpr Precision kPrecision{22, 40};

// A life is over for certain once the chance of survival has fallen to exp(-25).
constexpr double kCertainFall = 25;

// The last knot stands for a unit that still works, this near to failure.
constexpr double kNearest = 1e-12;

// The trial times start with these shares of the median life. The first stands for a visit at once.
constexpr std::array kShortestTimes{1e-14, 1e-3, 6e-3};
constexpr double kFirstRegularTime = 0.02;

// From there, a gap between trial times is at most this share of the median life while it lies
// before the median. It is the larger of a share of the life's standard deviation and a share of
// the way to the median. After the median, a run's value has fewer features, so gaps grow faster.
constexpr double kLongestEarlyGap = 0.12;
constexpr double kGapPerDeviation = 0.6;
constexpr double kEarlyGapPerDistance = 0.25;
constexpr double kLateGapPerDistance = 0.4;

// The normal approximation overstates the deviation of a very erratic life, so it is capped at this
// share of the median.
constexpr double kMostDeviation = 0.7;

}  // namespace

double Problem::distance(double level) const { return std::max(1 - level, kNearest) / clock_.unit; }

double Problem::life(double level) const {
  return clock_.time_for(wear::shape_at(asset_.process(), distance(level), {0.5, 0.5})[0]);
}

double Problem::longest_life(double level) const {
  return clock_.time_for(asset_.process().greatest_shape(distance(level), kCertainFall)[0]);
}

// Wear smooths a run's value over about the life's deviation, and the values that it lands on vary
// on the scale of their distance from failure.
std::vector<double> Problem::trial_times(double level) const {
  const double median = life(level);
  const double deviation =
      std::min(clock_.time_for(std::sqrt(distance(level))), kMostDeviation * median);
  const double shortest_gap = kGapPerDeviation * deviation;
  const double last = longest_life(level);
  std::vector<double> times;
  times.reserve(std::size(kShortestTimes));
  for (const double share : kShortestTimes) times.push_back(share * median);
  for (double time = kFirstRegularTime * median; time < last;) {
    times.push_back(time);
    const double away = std::abs(median - time);
    time += time < median ? std::min({time, kLongestEarlyGap * median,
                                      std::max(shortest_gap, kEarlyGapPerDistance * away)})
                          : std::max(shortest_gap, kLateGapPerDistance * away);
  }
  times.push_back(last);
  // Once the unit has failed for certain, a run's value has no further local minimum.
  if (abandonment_delay > 0) times.push_back(endless_time(level));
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
  const wear::Hazards& hazards = asset_.hazards();
  if (hazards.discounts()) {
    run.working = run.price.time = hazards.discounted_time(time)[0];
    run.lost = hazards.discount_rate * run.working;
  }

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
  if (hazards.discounts()) {
    const wear::MixedLife life(process, distance(level));
    const auto [working, failed] =
        life.exposure(clock_, {time, shape}, failing, hazards, kPrecision, true);
    run.working = working[0];
    // An announced failure is paid for before the visit, which adds the interest over the time
    // between them. Its cost does not depend on the wear, as that is refused.
    const Price per_failed_time =
        announced() ? corrective.constant * hazards.discount_rate : downtime;
    run.price = Price{0, run.working} + per_failed_time * failed[0] +
                corrective.per_found * ((1 - run.lost) * beyond * clock_.unit);
    return run;
  }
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
    const Pack found =
        Pack::from(count, [&](int lane) { return std::max(levels[start + lane], 1e-100); });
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
