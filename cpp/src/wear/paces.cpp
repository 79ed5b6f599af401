#include "wear/paces.hpp"

#include <algorithm>
#include <numbers>

#include "numerics/error.hpp"

namespace wearwise::wear {
namespace {

constexpr double kMostPaces = 200'000;

// Nodes per unit of u = log(pace): sqrt(base + information * exp(-power * u)).
struct NodeDensity {
  double base;
  double information;
  double power;

  double at(double u) const { return std::sqrt(base + information * std::exp(-power * u)); }

  // The integral of the density, up to a constant.
  double count(double u) const {
    const double root = std::sqrt(base);
    const double density = at(u);
    return root * u - (2 / power) * (density - root * std::log(density + root));
  }
};

NodeDensity node_density(const Process& process, const LogPace& law, double z, double digits) {
  using std::numbers::pi;
  // With the spacing h, the rule misses exp(-2 pi^2 / (h^2 precision)) of a normal curve.
  const double per_precision = digits / (2 * pi * pi);
  // Where a life holds little information, the error comes instead from a factor such as
  // exp(-pace^n), which is bounded only in a strip of the half-width pi / (2 n) about the real
  // axis.
  const double strip = digits * (process.pace_power() == 1 ? 1 : 2) / (pi * pi);
  const double normal = per_precision / (law.sd * law.sd);
  // A process that does not change with the pace in standard form still needs a power here.
  const double power = process.pace_power() != 0 ? process.pace_power() : 1e-3;
  return {normal + strip * strip, per_precision * z, power};
}

}  // namespace

Pace::Pace(const Process& process, double pace, double weight)
    : value(pace),
      log_value(std::log(pace)),
      log_weight(weight),
      unit_factor(std::pow(pace, process.pace_power())),
      shape_factor(pace / unit_factor),
      tilt(process.tilt(pace)) {}

LogPace::LogPace(double spread) : sd(std::sqrt(std::log1p(spread * spread))), mean(-sd * sd / 2) {}

std::vector<Pace> pace_rule(const Process& process, double spread, double z, double digits,
                            const PaceRange& range) {
  if (spread < kLeastSpread) return {Pace()};
  const LogPace law(spread);
  const NodeDensity density = node_density(process, law, z, digits);
  // The nodes are counted from the median, so a wider range only adds nodes at the ends.
  const double middle = density.count(law.mean);
  double u = law.mean - range.slow * law.sd;
  const double first = std::floor(density.count(u) - middle);
  const double last = std::ceil(density.count(law.mean + range.fast * law.sd) - middle);
  if (!(last - first < kMostPaces)) {
    throw Error(Status::limit, "asset.process.spread is " + shown(spread) +
                                   ", and the slowest units wear so regularly that the integral "
                                   "over the pace passes the limit of 200,000 points. Check the "
                                   "spread, or fit unlike groups of units apart.");
  }
  std::vector<Pace> paces;
  paces.reserve(static_cast<std::size_t>(last - first) + 1);
  double total = 0;
  for (auto node = static_cast<int>(first); node <= last; ++node) {
    for (int iteration = 0; iteration < 20; ++iteration) {  // Newton's method
      const double miss = density.count(u) - middle - node;
      u -= miss / density.at(u);
      if (std::abs(miss) < 1e-7) break;
    }
    const double spacing = 1 / density.at(u);
    const double deviations = (u - law.mean) / law.sd;
    const double log_weight = std::log(spacing) - deviations * deviations / 2;
    paces.emplace_back(process, std::exp(u), log_weight);
    total += std::exp(log_weight);
    u += spacing;
  }
  for (Pace& pace : paces) pace.log_weight -= std::log(total);
  return paces;
}

PaceRange range_for_learning(double spread) {
  // A very small spread keeps even the fastest unit's law near the fleet's.
  constexpr double kMostDeviations = 40;
  return {8, std::clamp(std::log(100) / LogPace(spread).sd, 10.0, kMostDeviations)};
}

PaceRange range_for_readings(double spread) {
  // With these further deviations, the law of the pace falls by more than the least credible wear
  // can make up for. The bound on the logarithm of the pace spares a wide spread many nodes.
  constexpr double kMoreDeviations = 2.5;
  constexpr double kMostLogPace = 1;
  PaceRange range = range_for_learning(spread);
  range.slow += std::min(kMoreDeviations, kMostLogPace / LogPace(spread).sd);
  return range;
}

Pack least_credible_wear(const Process& process, double spread, const Pack& shape) {
  // The slowest credible pace, and how rare a low wear is credible at that pace.
  constexpr double kDeviations = -5.5;
  constexpr double kFall = 18;
  const Pace slowest(process, LogPace(spread).pace_at(kDeviations), 0);
  return slowest.unit_factor *
         process.least_increment(max(shape * slowest.shape_factor, kLeastShape), kFall);
}

}  // namespace wearwise::wear
