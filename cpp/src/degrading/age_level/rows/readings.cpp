#include "degrading/age_level/rows/readings.hpp"

#include <algorithm>

namespace wearwise::degrading::age_level {
namespace {

// Eight Gauss points integrate a normal curve over this many standard deviations to about 1e-10.
constexpr double kDeviationsInPanel = 2.5;

constexpr double kLeastNoise = 1e-14;

double noise_reach(const Policy& policy, const Precision& precision) {
  return std::max(policy.gauge_sd(), kLeastNoise) * std::sqrt(2 * precision.depth);
}

}  // namespace

ReadingBand::ReadingBand(const Policy& policy, const Range& readings, const Range& levels,
                         const Past& past, const Precision& precision)
    : policy_(policy),
      readings_(readings),
      precision_(precision),
      sd_(std::max(policy.gauge_sd(), kLeastNoise)),
      reach_(noise_reach(policy, precision)) {
  const Range met{std::max(readings.low, levels.low - reach_),
                  std::min(readings.high, levels.high + reach_)};
  decision_ = policy.rule().decide(Occasion::inspection, met.middle(),
                                   policy.rule().limits(past.restart.level, past.age()));
  if (!stays_in_service(decision_)) return;
  const Schedule& schedule = policy.schedule(decision_);
  const double seen = policy.level_seen(met.middle());
  const double margin = schedule.kink_margin(past.at(seen));
  if (seen != met.middle() || margin >= 0) {
    set_time_ = schedule.intervals(past.at(seen))[0];
  } else if (std::isnan(margin)) {
    set_time_ = schedule.delay(seen, past.age()).time;
  }
  if (!std::isnan(set_time_)) return;
  log_time_ =
      Interpolant([&](const Pack& reading) { return log(schedule.intervals(past.at(reading))); },
                  met.low, met.high, policy.interval_tolerance(precision.digits));
}

Pack ReadingBand::shares(const Pack& levels) const {
  const Tails low = normal_tails((readings_.low - levels) * (1 / sd_));
  const Tails high = normal_tails((readings_.high - levels) * (1 / sd_));
  return select(high.below < 0.5, high.below - low.below, low.above - high.above);
}

// What follows a step changes over the scatter of its wear, as a share of the mean. That is least
// for the longest step, and a step beyond failure changes nothing more.
double ReadingBand::scale_of_log_time(double level, const Clock& clock) const {
  const std::span<const double> edges = log_time_.edges();
  const Range met{std::clamp(level - reach_, edges.front(), edges.back()),
                  std::clamp(level + reach_, edges.front(), edges.back())};
  const double longest =
      std::exp(largest(log_time_(met.middle() + met.width() / 2 * lobatto_basis().nodes)));
  const double shape = clock.shape_over(longest);
  const double elasticity =
      shape < kGreatestShape ? std::log2(clock.shape_over(2 * longest) / shape) : clock.power;
  // A slow or a fast unit's own shape can be some times that of the pace 1.
  const double own_shape = shape * std::exp(3 * std::abs(policy_.process().pace_power() - 1) *
                                            LogPace(policy_.spec().spread).sd);
  return 1 /
         (std::sqrt(1 + std::min(own_shape, (1 - level) / clock.unit)) * std::max(elasticity, 1.0));
}

// The integral over the reading takes many cheap points. Whatever follows depends on the reading
// only through the time, and smoothly, so a short rule in the time then stands for them.
std::vector<WeightedPoint> ReadingBand::log_times(double level, double share,
                                                  const Clock& clock) const {
  const GaussRule gauss = gauss_rule(kLanes);
  const Pack nodes = Pack::load(gauss.nodes.data());
  const Pack weights = Pack::load(gauss.weights.data());
  const double width = scale_of_log_time(level, clock);

  std::vector<WeightedPoint> points;
  double total = 0;
  const std::span<const double> edges = log_time_.edges();
  for (std::size_t piece = 1; piece < edges.size(); ++piece) {
    double low = std::max(edges[piece - 1], level - reach_);
    const double high = std::min(edges[piece], level + reach_);
    for (double step = kDeviationsInPanel * sd_; low < high;) {
      const double pieces = std::ceil((high - low) / step);
      const double span = (high - low) / pieces;
      const Pack readings = low + span * nodes;
      const Pack logs = log_time_(readings);
      if (largest(logs) - smallest(logs) > kDeviationsInPanel * width && span > 1e-4 * sd_) {
        step = span / 2;
        continue;
      }
      const Pack deviations = (readings - level) * (1 / sd_);
      const Pack masses = span * weights * exp(-0.5 * deviations * deviations);
      for (int lane = 0; lane < kLanes; ++lane) points.push_back({logs[lane], masses[lane]});
      total += sum(masses);
      low = pieces > 1 ? low + span : high;
      step = std::min(1.5 * step, kDeviationsInPanel * sd_);
    }
  }
  for (WeightedPoint& point : points) point.weight *= share / total;
  std::vector<WeightedPoint> rule;
  // What follows can change more quickly than over `width`: at a kink of the schedule, and in the
  // far tail that a small risk lies in.
  constexpr double kSafeShare = 0.5;
  constexpr double kSmallRisk = 1e-4;
  const bool is_steep = policy_.schedule(decision_).has_kink_in_age() ||
                        policy_.spec().schedule.number("risk") < kSmallRisk;
  add_short_rule(points, is_steep ? kSafeShare * width : width,
                 std::max(share * std::exp(-precision_.digits), std::exp(-precision_.depth)), rule);
  return rule;
}

std::vector<ReadingBand> reading_bands(const Policy& policy, const Range& levels, const Past& past,
                                       const Precision& precision) {
  std::vector<double> edges = breaks_at(policy, Occasion::inspection, past);
  // A schedule goes by the nearest level that a working unit can have.
  edges.insert(edges.end(), {-kInfinity, policy.level_seen(-kInfinity), 1, kInfinity});
  const double reach = noise_reach(policy, precision);
  const double trigger = policy.rule().trigger_level(past.restart.level, past.age());
  const double kink =
      moving_kink(policy, Occasion::inspection, past,
                  {policy.level_seen(levels.low - reach), std::min(levels.high + reach, trigger)});
  if (!std::isnan(kink)) edges.push_back(kink);
  std::ranges::sort(edges);
  std::vector<ReadingBand> bands;
  for (std::size_t i = 1; i < edges.size(); ++i) {
    if (edges[i - 1] < edges[i] && edges[i] > levels.low - reach &&
        edges[i - 1] < levels.high + reach)
      bands.emplace_back(policy, Range{edges[i - 1], edges[i]}, levels, past, precision);
  }
  return bands;
}

}  // namespace wearwise::degrading::age_level
