#include "numerics/approximation/interpolant.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace wearwise {

Interpolant::Interpolant(const std::function<Pack(const Pack&)>& function, double low, double high,
                         double tolerance)
    : edges_{low} {
  // Row k holds the polynomial of degree k at the Chebyshev points, so row 1 holds the points.
  static const auto basis = [] {
    std::array<std::array<double, kTerms>, kTerms> rows{};
    for (int k = 0; k < kTerms; ++k) {
      for (int i = 0; i < kTerms; ++i)
        rows[k][i] = std::cos(std::numbers::pi * k * (i + 0.5) / kTerms);
    }
    return rows;
  }();
  // Below this width the error allowed grows as a piece shrinks, so that a kink, a singular end or
  // the function's own rounding costs few pieces, and the error's integral stays small.
  const double narrow = (high - low) / 64;
  for (std::vector<double> tops{high}; !tops.empty();) {
    const double half = (tops.back() - edges_.back()) / 2;
    const double middle = edges_.back() + half;
    const Pack first = function(middle + half * Pack::load(basis[1].data()));
    const Pack second = function(middle + half * Pack::load(basis[1].data() + kLanes));
    std::array<double, kTerms> series{};
    for (int k = 0; k < kTerms; ++k) {
      series[k] =
          sum(first * Pack::load(basis[k].data()) + second * Pack::load(basis[k].data() + kLanes)) *
          (k == 0 ? 1.0 : 2.0) / kTerms;
    }
    if (std::abs(series[kTerms - 1]) + std::abs(series[kTerms - 2]) >
        tolerance * std::max(narrow / half, 1.0)) {
      tops.push_back(middle);
      continue;
    }
    series_.push_back(series);
    edges_.push_back(tops.back());
    tops.pop_back();
  }
}

// Clenshaw's recurrence.
Pack Interpolant::operator()(const Pack& x) const {
  std::array<const double*, kLanes> series{};
  const Pack t = Pack::from([&](int lane) {
    const auto top = std::upper_bound(edges_.begin() + 1, edges_.end() - 1, x[lane]);
    series[lane] = series_[top - edges_.begin() - 1].data();
    return (2 * x[lane] - top[0] - top[-1]) / (top[0] - top[-1]);
  });
  const bool one_piece = std::ranges::count(series, series[0]) == kLanes;
  const auto term = [&](int k) {
    return one_piece ? Pack(series[0][k]) : Pack::from([&](int lane) { return series[lane][k]; });
  };
  Pack next = 0;
  Pack after = 0;
  for (int k = kTerms - 1; k > 0; --k) after = std::exchange(next, 2 * t * next - after + term(k));
  return t * next - after + term(0);
}

}  // namespace wearwise
