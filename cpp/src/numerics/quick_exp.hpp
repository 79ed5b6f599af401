// Exponentials for the solver's innermost loop, which take fewer operations where less is needed.
#pragma once

#include "numerics/pack.hpp"

namespace wearwise {

// The natural logarithm of the accuracy of rough_exp2, with a margin.
inline constexpr double kRoughExpDigits = 21;

// 2^x for x under 1,000, to a relative error of 6e-11.
WEARWISE_INLINE Pack rough_exp2(const Pack& x) {
  // The polynomial through 2^x at the eight Chebyshev points of [-1/2, 1/2].
  static constexpr double kSeries[] = {
      1.5303699001378845e-05, 0.00015469729140704658, 0.0013333478480888061, 0.009618025613598036,
      0.055504109063177154,   0.24022651213495422,    0.6931471805568341,    0.9999999999595622};
  const Pack bounded = max(x, -1023);
  const Pack rounded = bounded + kRounder;
  return polynomial(bounded - (rounded - kRounder), kSeries) * mantissa_as_exponent(rounded);
}

inline constexpr double kSmallExponent = 0.35;

// exp(x) - 1 and exp(-x) - 1 for x up to kSmallExponent, by their Taylor series.
WEARWISE_INLINE std::pair<Pack, Pack> expm1_both_small(const Pack& x) {
  static constexpr double kOdd[] = {1.0 / 39916800, 1.0 / 362880, 1.0 / 5040,
                                    1.0 / 120,      1.0 / 6,      1};
  static constexpr double kEven[] = {1.0 / 479001600, 1.0 / 3628800, 1.0 / 40320,
                                     1.0 / 720,       1.0 / 24,      0.5};
  const Pack square = x * x;
  const Pack odd = polynomial(square, kOdd);
  const Pack even = square * polynomial(square, kEven);
  return {even + x * odd, even - x * odd};
}

}  // namespace wearwise
