#include "numerics/special.hpp"

#include "numerics/approximation/temme_series.hpp"
#include "numerics/by_name.hpp"
#include "numerics/error.hpp"

namespace wearwise {
namespace {

constexpr double kEpsilon = 1e-16;

// Below this z the continued fraction needs more terms than the series, whatever a is.
constexpr double kSeriesLimit = 3;

// Below this a, and within the series' range, Q < 1e-3 and 1 - P would lose too many digits.
constexpr double kSmallShape = 0.05;

// P(a, z) / factor = sum over n of z^n / (a (a + 1) ... (a + n)). The sum is kept as a fraction,
// so that there is one division for every eight terms.
Pack lower_series(const Pack& a, const Pack& z) {
  Pack term = 1;
  Pack total = 1;
  Pack divisor = a;
  do {
    Pack denominator = 1;
    for (int n = 0; n < 8; ++n) {
      divisor += 1;
      term *= z;
      denominator *= divisor;
      total = total * divisor + term;
    }
    const Pack scale = 1 / denominator;
    term *= scale;
    total *= scale;
    // The terms left fall at least as fast as a geometric series of ratio z / divisor.
  } while (any(term * z > kEpsilon * total * (divisor - z)));
  return total / a;
}

// Q(a, z) / factor, by the forward recurrence of Legendre's continued fraction.
Pack upper_fraction(const Pack& a, const Pack& z) {
  Pack b = z + 1 - a;
  Pack top_before = 0;
  Pack bottom_before = 1 / b;
  Pack top = bottom_before;
  for (double n = 0;;) {
    const Pack previous = top;
    Pack bottom = 1;
    for (int step = 0; step < 6; ++step) {
      n += 1;
      b += 2;
      const Pack c = n * (a - n);
      top_before = std::exchange(top, b * top + c * top_before);
      bottom_before = std::exchange(bottom, b * bottom + c * bottom_before);
    }
    const Pack scale = 1 / bottom;
    top *= scale;
    top_before *= scale;
    bottom_before *= scale;
    // Six more terms gain at least two more digits than this test asks for.
    if (!any(abs(top - previous) > 100 * kEpsilon * top)) return top;
  }
}

// Q(a, z) = 1 - z^a / Gamma(1 + a) * (1 + a * sum over n >= 1 of (-z)^n / (n! (a + n))).
Pack upper_at_small_shape(const Pack& a, const Pack& z) {
  // log Gamma(1 + a) / a: Euler's constant, then (-1)^k zeta(k) / k.
  static constexpr double kLogGamma[] = {
      0.083353840546109004, -0.090954017145829042, 0.10009945751278181, -0.11133426586956469,
      0.12550966952474304,  -0.14404989676884612,  0.16955717699740819, -0.20738555102867399,
      0.27058080842778455,  -0.40068563438653143,  0.82246703342411322, -0.57721566490153286};
  const Pack excess = expm1(a * (log(z) - polynomial(a, kLogGamma)));
  Pack term = 1;
  Pack total = 0;
  for (double n = 1; any(abs(term) > 0.01 * kEpsilon); ++n) {
    term *= z * (-1 / n);
    total += term / (a + n);
  }
  return -excess - (1 + excess) * a * total;
}

// Near the mean of a large shape, the series and the fraction both need about sqrt(a) terms.
// Temme's uniform expansion takes their place between these ratios of z to a, where |eta| is at
// most 1.
constexpr double kTemmeLeastRatio = 0.302;
constexpr double kTemmeGreatestRatio = 2.357;

// The tail on the side of z away from a.
WEARWISE_FLATTEN Pack outer_tail_at_large_shape(const Pack& a, const Pack& z) {
  const Pack inverse = 1 / a;
  const Pack excess = (z - a) * inverse;
  const Pack half_square = max(excess - log1p(excess), 0);  // of eta
  const Pack size = sqrt(2 * half_square);
  const Pack eta = select(excess < 0, -size, size);
  Pack series = 0;
  const auto add = [&](const auto&... orders) {
    ((series = series * inverse + polynomial(eta, orders)), ...);
  };
  // From this shape on, the higher orders are lost in rounding.
  constexpr double kFewOrdersSuffice = 300;
  if (any(a < kFewOrdersSuffice)) add(kTemme9, kTemme8, kTemme7, kTemme6, kTemme5);
  add(kTemme4, kTemme3, kTemme2, kTemme1, kTemme0);
  const Pack correction = series * sqrt(inverse * (0.5 / std::numbers::pi));
  return exp(-a * half_square) *
         (0.5 * erfcx(sqrt(a * half_square)) + select(excess < 0, -correction, correction));
}

}  // namespace

Tails normal_tails(const Pack& x) {
  const Pack size = min(abs(x), 40);
  const Pack tail = 0.5 * exp(-0.5 * size * size) * erfcx(size * (1 / std::numbers::sqrt2));
  const Mask negative = x < 0;
  return {select(negative, tail, 1 - tail), select(negative, 1 - tail, tail)};
}

Pack expm1(const Pack& x) {
  static constexpr double kSeries[] = {
      1.0 / 3628800, 1.0 / 362880, 1.0 / 40320, 1.0 / 5040, 1.0 / 720,
      1.0 / 120,     1.0 / 24,     1.0 / 6,     1.0 / 2,    1};
  return select(abs(x) < 0.12, x * polynomial(x, kSeries), exp(x) - 1);
}

Pack log1p(const Pack& x) {
  const Pack rounded = 1 + x;
  return log(rounded) + (x - (rounded - 1)) / rounded;
}

Pack gamma_factor(const Pack& a, const Pack& z) {
  // Stirling's series is right to 1e-15 from 8 up. A smaller a is moved there by Gamma's
  // recurrence.
  static constexpr double kStirling[] = {1.0 / 156,  -691.0 / 360360, 1.0 / 1188, -1.0 / 1680,
                                         1.0 / 1260, -1.0 / 360,      1.0 / 12};
  const Mask small = a < 8;
  const Pack b = select(small, a + 8, a);
  const Pack inverse = 1 / b;
  const Pack square = inverse * inverse;
  // a (a + 7) + {0, 6, 10, 12} are the products of the pairs in a (a + 1) ... (a + 7).
  const Pack pair = a * (a + 7);
  const Pack fourth = square * square;
  const Pack shift =
      select(small, pair * (pair + 6) * (pair + 10) * (pair + 12) * fourth * fourth, 1);
  // Where a is large the exponent's terms nearly cancel, so correct the ratio's rounding.
  const Pack ratio = z * inverse;
  const Pack excess = (z - b) * inverse;
  const Pack log_ratio = log(ratio) + select(abs(excess) < 0.5, excess - (ratio - 1), 0);
  const Pack exponent = a * log_ratio + (b - z) - inverse * polynomial(square, kStirling);
  return exp(exponent) * sqrt(b * (0.5 / std::numbers::pi)) * shift;
}

Tails incomplete_gamma(const Pack& a, const Pack& z, const Pack& factor) {
  // The series has positive terms, so it may run past the median for as long as 1 - P is safe.
  const Mask large =
      (a >= kTemmeLeastShape) & (z > kTemmeLeastRatio * a) & (z < kTemmeGreatestRatio * a);
  const Mask by_series = z < select(large, a, max(a + 1 + sqrt(a), kSeriesLimit));
  const Mask alive = (factor > 0) & !large;
  // Lanes that a branch does not serve get arguments at which it ends at once.
  Pack tail = 0;
  if (any(large))
    tail =
        select(large, outer_tail_at_large_shape(select(large, a, 1e3), select(large, z, 1e3)), 0);
  if (const Mask lanes = by_series & alive; any(lanes)) {
    tail = select(lanes, factor * lower_series(select(lanes, a, 1), select(lanes, z, 0)), tail);
  }
  if (const Mask lanes = alive & !by_series; any(lanes)) {
    tail = select(lanes, factor * upper_fraction(select(lanes, a, 1), select(lanes, z, 9)), tail);
  }
  tail = min(tail, 1);
  Tails result{select(by_series, tail, 1 - tail), select(by_series, 1 - tail, tail)};
  if (const Mask lanes = by_series & (a < kSmallShape) & (result.above < 0.01); any(lanes)) {
    const Pack above = upper_at_small_shape(select(lanes, a, 0), select(lanes, z, 1e-3));
    result.above = select(lanes, above, result.above);
  }
  return result;
}

std::vector<double> apply_by_name(const std::string& name, std::vector<double> points) {
  const auto apply = [&](const Pack& x) {
    if (name == "exp") return exp(x);
    if (name == "expm1") return expm1(x);
    if (name == "log1p") return log1p(x);
    if (name == "erfcx") return erfcx(x);
    if (name == "normal_cdf") return normal_tails(x).below;
    throw Error(Status::invalid, "There is no special function " + name + ".");
  };
  for (double& point : points) point = apply(point)[0];
  return points;
}

double beta_peak(double a, double b) {
  Pack shapes = a + b;
  shapes.set(0, a);
  shapes.set(1, b);
  const Pack peaks = gamma_factor(shapes, shapes);
  return peaks[0] * (peaks[1] / peaks[2]);
}

}  // namespace wearwise
