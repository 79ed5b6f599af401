#include "parallel/lifetime.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/special.hpp"

namespace wearwise::parallel {
namespace {

// A table's coordinate is the logarithm of a ratio of two doubles, so it lies within this bound.
constexpr double kLargestCoordinate = 1500;
// Its root is found to this absolute tolerance, which is a relative one in age.
constexpr double kCoordinateTolerance = 1e-13;
// Newton's method gets this many steps. Bisection then takes over, and needs under 60 more.
constexpr int kNewtonSteps = 40;
constexpr int kMostRootSteps = 200;
// A difference of two tabulated hazards that is below this share of them has too few digits left.
constexpr double kLeastHazardDifference = 1e-6;
// The hazard rate at the start of the support, where it may have a pole, is taken this far inside.
constexpr double kJustInside = 1e-100;
// Beyond its table a hazard rises at least this much, so that Newton's method can divide by the
// slope.
constexpr double kLeastRise = 1e-300;

// A function's value and derivative at one point.
struct Tangent {
  double value;
  double slope;
};

// Clenshaw's recurrence and its derivative, at s in [-1, 1] of a piece.
Tangent in_piece(const HazardTable& table, std::size_t piece, double s) {
  const std::size_t terms = table.series.size() / (table.knots.size() - 1);
  const double* const series = &table.series[piece * terms];
  Tangent near{0, 0};
  Tangent far{0, 0};
  for (std::size_t k = terms - 1; k > 0; --k) {
    const Tangent next{series[k] - far.value + 2 * s * near.value,
                       2 * near.value - far.slope + 2 * s * near.slope};
    far = near;
    near = next;
  }
  return {series[0] - far.value + s * near.value, near.value - far.slope + s * near.slope};
}

Tangent log_hazard(const HazardTable& table, double x) {
  const auto& knots = table.knots;
  const auto after = std::upper_bound(knots.begin() + 1, knots.end() - 1, x);
  const auto piece = static_cast<std::size_t>(after - knots.begin() - 1);
  const double half = (knots[piece + 1] - knots[piece]) / 2;
  const double s = (x - knots[piece]) / half - 1;
  if (std::abs(s) <= 1) {
    const Tangent inside = in_piece(table, piece, s);
    return {inside.value, inside.slope / half};
  }
  // Beyond the table, extend the last piece's chord. Its tangent would magnify the table's errors.
  const double low = in_piece(table, piece, -1).value;
  const double rise = std::max(in_piece(table, piece, 1).value - low, kLeastRise);
  return {low + rise * (s + 1) / 2, rise / (2 * half)};
}

// The x at which log H is `target`: Newton's method, kept inside a bracket.
double place_of(const HazardTable& table, double target) {
  double low = -kLargestCoordinate;
  double high = kLargestCoordinate;
  double x = table.knots[table.knots.size() / 2];
  for (int iteration = 0; iteration < kMostRootSteps; ++iteration) {
    const Tangent y = log_hazard(table, x);
    (y.value < target ? low : high) = x;
    const double step = (target - y.value) / y.slope;
    if (std::abs(step) <= kCoordinateTolerance || high - low <= kCoordinateTolerance) break;
    x = x + step > low && x + step < high && iteration < kNewtonSteps ? x + step : (low + high) / 2;
  }
  return x;
}

// An age's distances from the two ends of the support. The second is 1 if there is no end.
struct Position {
  double past;
  double left;
};

Position position(const Lifetime& life, double age) {
  const HazardTable& table = *life.table;
  const double z = (age - life.loc) / life.scale;
  return {z - table.start, table.end < kInfinity ? table.end - z : 1};
}

}  // namespace

Chances chances(const Pack& gained_hazard) {
  const Pack exponent = -min(gained_hazard, kLargestExponent);
  return {-expm1(exponent), select(exponent > -kLargestExponent, exp(exponent), 0.0)};
}

double Lifetime::hazard(double age) const {
  if (!table) return std::min(std::pow(age / scale, shape), kHuge);
  const auto [past, left] = position(*this, age);
  if (past <= 0) return 0;
  if (left <= 0) return kHuge;
  return std::min(std::exp(log_hazard(*table, std::log(past / left)).value), kHuge);
}

double Lifetime::hazard_rate(double age) const {
  if (!table) return std::min(shape / scale * std::pow(age / scale, shape - 1), kHuge);
  const auto [distance, left] = position(*this, age);
  if (distance < 0 || left <= 0) return 0;
  const double past = std::max(distance, kJustInside);
  const Tangent y = log_hazard(*table, std::log(past / left));
  const double speed = 1 / past + (table->end < kInfinity ? 1 / left : 0);
  return std::clamp(std::exp(y.value) * y.slope * speed / scale, 0.0, kHuge);
}

Pack Lifetime::gained(const Pack& from, const Pack& span) const {
  if (table) {
    double before = 0;
    return Pack::from([&](int lane) {
      if (lane == 0 || from[lane] != from[lane - 1]) before = hazard(from[lane]);
      if (before == kHuge) return kHuge;
      const double difference = hazard(from[lane] + span[lane]) - before;
      if (difference > kLeastHazardDifference * before) return difference;
      return span[lane] * hazard_rate(from[lane] + span[lane] / 2);
    });
  }
  // The gain is written as H(to) (1 - (from / to)^shape), which loses nothing over a short span.
  const Pack total = min(exp(shape * log((from + span) / scale)), kHuge);
  if (!any(from > 0.0)) return total;
  const Pack exponent = max(-shape * log1p(min(span / from, kHuge)), -kLargestExponent);
  return total * select(from > 0.0, -expm1(exponent), 1.0);
}

double Lifetime::age_at(double hazard) const {
  if (!table) return scale * std::pow(hazard, 1 / shape);
  if (hazard <= 0) return loc + scale * table->start;
  if (hazard >= kHuge) return loc + scale * table->end;
  const double x = place_of(*table, std::log(hazard));
  const double length = table->end - table->start;
  const double past = length < kInfinity ? length / (1 + std::exp(-x)) : std::exp(x);
  return loc + scale * (table->start + past);
}

}  // namespace wearwise::parallel
