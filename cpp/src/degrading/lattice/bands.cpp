#include "degrading/lattice/bands.hpp"

#include "numerics/gauss.hpp"

namespace wearwise::degrading::lattice {
namespace {

// Times that differ by less than this share are the same time.
constexpr double kRounding = 1e-12;

// A run is felt on the scale of its own standard deviation, down to this many below its start.
constexpr double kFeltDeviations = 3;

// A Gauss rule spans at most this many deviations.
constexpr double kWidestRule = 3;

// The product of two densities changes about this much faster than one does. Within a few
// deviations of failure, the risk of it changes faster still.
constexpr double kSteepness = 1.5;
constexpr double kSteepnessNearFailure = 3;
constexpr double kNearDeviations = 5;

// The least standard deviation of the runs that bear on a level in this band. Those are the ones
// that arrive there, and the one that starts there.
double finest_scale(const Policy& policy, const std::vector<Band>& bands, const Band& band,
                    const Row& own, double level) {
  const auto deviation = [&](double time) {
    const Clock clock = policy.clock(0, std::max(band.start - time, 0.0));
    return clock.unit * std::sqrt(clock.shape_over(time));
  };
  double scale = stays_in_service(own.decision) ? deviation(own.interval) : kInfinity;
  for (const Band& earlier : std::span(bands.data(), &band + 1)) {
    for (const Row& row : earlier.rows) {
      if (row.decision != Decision::inspect_later || earlier.end + row.interval < band.start)
        continue;
      scale =
          std::min(scale, std::max(deviation(row.interval), (row.low - level) / kFeltDeviations));
    }
  }
  return scale;
}

// A rule of n points over w deviations of a normal density is off by about (w / 4)^(2 n) / n!.
int points_for(double deviations, double rtol) {
  const double factor = std::pow(deviations / 4, 2);
  int count = 1;
  double error = factor;
  while (error > rtol) error *= factor / ++count;
  return count;
}

}  // namespace

std::vector<Band> bands_of(const Policy& policy, double lowest) {
  std::vector<double> ages = policy.schedule().age_breaks();
  ages.push_back(kInfinity);
  std::vector<Band> bands;
  double start = 0;
  for (const double end : ages) {
    Band& band = bands.emplace_back(Band{start, end, {}});
    std::vector<Break> tops = policy.rule().breaks(Occasion::inspection, start);
    tops.push_back({1});
    double low = lowest;
    for (const Break& top : tops) {
      if (top.level <= low) continue;
      const double middle = (low + top.level) / 2;
      band.rows.push_back({std::exchange(low, top.level), top.level,
                           policy.decide(Occasion::inspection, middle, 0, start),
                           policy.schedule().delay(middle, start).time});
    }
    start = end;
  }
  return bands;
}

// By Euclid's algorithm.
double common_step(const Policy& policy, const std::vector<Band>& bands) {
  std::vector<double> times;
  if (policy.first_decision() == Decision::inspect_later)
    times.push_back(policy.schedule().delay(0, 0).time);
  for (const Band& band : bands) {
    for (const Row& row : band.rows) {
      if (row.decision == Decision::inspect_later) times.push_back(row.interval);
    }
  }
  std::erase(times, policy.endless_time());
  std::ranges::sort(times);
  double step = times.empty() ? 1 : times[0];
  for (const double time : times) {
    // Each remainder magnifies the rounding of the one before.
    for (double rest = std::abs(std::remainder(time, step));
         rest > std::sqrt(kRounding) * times[0];)
      rest = std::abs(std::remainder(std::exchange(step, rest), rest));
    step = time / std::round(time / step);
  }
  const auto is_off = [&](double time) {
    return std::abs(std::remainder(time, step)) > kRounding * time;
  };
  return std::ranges::any_of(times, is_off) ? 0 : step;
}

Points points_of(const Policy& policy, const std::vector<Band>& bands, const Band& band,
                 double rtol, int extra) {
  std::vector<std::tuple<double, double, const Row*>> all;
  for (const Row& row : band.rows) {
    for (double high = row.high; high > row.low;) {
      const double scale = finest_scale(policy, bands, band, row, high);
      const double low = std::max(high - kWidestRule * scale, row.low);
      const double steepness =
          1 - high < kNearDeviations * scale ? kSteepnessNearFailure : kSteepness;
      const GaussRule rule = gauss_rule(points_for(steepness * (high - low) / scale, rtol) + extra);
      for (std::size_t i = 0; i < rule.nodes.size(); ++i)
        all.emplace_back(std::lerp(low, high, rule.nodes[i]), (high - low) * rule.weights[i], &row);
      high = low;
    }
  }
  std::ranges::sort(all);
  Points points;
  for (std::size_t i = 0; i < all.size() || i % kLanes != 0; ++i) {
    const auto& [level, weight, row] = all[std::min(i, all.size() - 1)];
    points.levels.push_back(level);
    points.weights.push_back(i < all.size() ? weight : 0);
    points.rows.push_back(row);
  }
  return points;
}

}  // namespace wearwise::degrading::lattice
