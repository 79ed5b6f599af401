// Special functions on packs. Each keeps its relative accuracy in the tails.
#pragma once

#include <numbers>

#include "numerics/pack.hpp"

namespace wearwise {

// The two sides of a distribution function. They add up to 1, and the smaller is not 1 - the other.
struct Tails {
  Pack below;
  Pack above;
};

// exp(x^2) erfc(x), for x >= 0. cpp/tools/fit_erfcx.py derives the coefficients.
WEARWISE_INLINE Pack erfcx(const Pack& x) {
  static constexpr double kTop[] = {2.091932054263215e-05,
                                    0.0004350784460325247,
                                    0.0044822992429755255,
                                    0.02965672137949433,
                                    0.13834599556885066,
                                    0.47313314947707524,
                                    1.1988957986007338,
                                    2.2240207515746486,
                                    2.9013763838095485,
                                    2.4232824348921462,
                                    1.0};
  static constexpr double kBottom[] = {
      3.707853025411523e-05, 0.0007711564671163371, 0.007963207819249581, 0.052950748247920794,
      0.24916568761192784,   0.8645036797052289,    2.243667430816727,    4.335958935718362,
      6.092201429118812,     5.9089973440654004,    3.551661601987661,    1.0};
  const Pack bounded = min(x, 1e27);  // beyond which the polynomials overflow
  return polynomial(bounded, kTop) / polynomial(bounded, kBottom);
}

// The standard normal distribution at x.
Tails normal_tails(const Pack& x);

Pack expm1(const Pack& x);
Pack log1p(const Pack& x);

// z^a exp(-z) / Gamma(a): the gamma density in log z.
Pack gamma_factor(const Pack& a, const Pack& z);

// The regularised incomplete gamma functions P(a, z) and Q(a, z), given gamma_factor(a, z).
Tails incomplete_gamma(const Pack& a, const Pack& z, const Pack& factor);

// B^a (1 - B)^b / Beta(a, b) at B = a / (a + b): the peak of the beta density in logit B.
double beta_peak(double a, double b);

}  // namespace wearwise
