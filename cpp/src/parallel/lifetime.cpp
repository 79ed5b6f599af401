#include "parallel/lifetime.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/special.hpp"

namespace wearwise::parallel {
namespace {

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
  // The chord, since the tangent at an end magnifies the noise in the table's values.
  const double low = in_piece(table, piece, -1).value;
  const double rise = std::max(in_piece(table, piece, 1).value - low, 1e-300);
  return {low + rise * (s + 1) / 2, rise / (2 * half)};
}

// The x at which log H is `target`: Newton's method, kept inside a bracket.
double place_of(const HazardTable& table, double target) {
  double low = -1500;
  double high = 1500;
  double x = table.knots[table.knots.size() / 2];
  for (int iteration = 0; iteration < 200; ++iteration) {
    const Tangent y = log_hazard(table, x);
    (y.value < target ? low : high) = x;
    const double step = (target - y.value) / y.slope;
    if (std::abs(step) <= 1e-13 || high - low <= 1e-13) break;
    x = x + step > low && x + step < high && iteration < 40 ? x + step : (low + high) / 2;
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
  const Pack exponent = -min(gained_hazard, 700.0);  // beyond which exp is slow and subnormal
  return {-expm1(exponent), select(exponent > -700.0, exp(exponent), 0.0)};
}

double Lifetime::hazard(double age) const {
  if (!table) return std::min(std::pow(age / scale, shape), kCertain);
  const auto [past, left] = position(*this, age);
  if (past <= 0) return 0;
  if (left <= 0) return kCertain;
  return std::min(std::exp(log_hazard(*table, std::log(past / left)).value), kCertain);
}

double Lifetime::hazard_rate(double age) const {
  if (!table) return std::min(shape / scale * std::pow(age / scale, shape - 1), kCertain);
  const auto [distance, left] = position(*this, age);
  if (distance < 0 || left <= 0) return 0;
  const double past = std::max(distance, 1e-100);
  const Tangent y = log_hazard(*table, std::log(past / left));
  const double speed = 1 / past + (table->end < kInfinity ? 1 / left : 0);
  return std::clamp(std::exp(y.value) * y.slope * speed / scale, 0.0, kCertain);
}

Pack Lifetime::gained(const Pack& from, const Pack& span) const {
  if (table) {
    double before = 0;
    return Pack::from([&](int lane) {
      if (lane == 0 || from[lane] != from[lane - 1]) before = hazard(from[lane]);
      if (before == kCertain) return kCertain;
      const double difference = hazard(from[lane] + span[lane]) - before;
      if (difference > 1e-6 * before) return difference;
      return span[lane] * hazard_rate(from[lane] + span[lane] / 2);  // the difference is rounding
    });
  }
  // As H(to) (1 - (from / to)^shape), which loses nothing over a short span.
  const Pack total = min(exp(shape * log((from + span) / scale)), kCertain);
  if (!any(from > 0.0)) return total;
  const Pack exponent = max(-shape * log1p(min(span / from, kCertain)), -700.0);
  return total * select(from > 0.0, -expm1(exponent), 1.0);
}

double Lifetime::age_at(double hazard) const {
  if (!table) return scale * std::pow(hazard, 1 / shape);
  if (hazard <= 0) return loc + scale * table->start;
  if (hazard >= kCertain) return loc + scale * table->end;
  const double x = place_of(*table, std::log(hazard));
  const double length = table->end - table->start;
  const double past = length < kInfinity ? length / (1 + std::exp(-x)) : std::exp(x);
  return loc + scale * (table->start + past);
}

}  // namespace wearwise::parallel
