// What all processes of rising wear share. Each instantiates these templates, so that its own
// formulas are inlined in the solver's innermost loop.
#pragma once

#include <algorithm>

#include "wear/landing.hpp"
#include "wear/process.hpp"

namespace wearwise::wear {

// The wear added over an interval, integrated against a panel's polynomials. The number of Gauss
// points comes from a formula that lies above the number needed in random cases.
template <class Law>
WEARWISE_FLATTEN bool land_increments(const Law& law, const Origins& from, double low, double high,
                                      Block& moments) {
  const Pack& shape = from.shape;
  const Pack near = from.nodes.distance_to(low) * from.scale;
  Pack begin = max(near, from.least);
  Pack end = min(from.nodes.distance_to(high) * from.scale, from.greatest);
  const Mask reached = begin < end;
  if (!any(reached)) return false;
  begin = select(reached, begin, shape);
  end = select(reached, end, shape);

  // Leave out what is negligible beside the densest point on this panel.
  Pack begin_score = law.score(shape, begin);
  Pack end_score = law.score(shape, end);
  const Pack peak = clamp(0, begin_score, end_score);
  const Pack peak_fall = select(reached, peak * peak, from.precision.depth);
  const double digits =
      std::clamp(from.precision.depth - smallest(peak_fall), 4.0, from.precision.digits);
  const Pack fall = peak_fall + (digits + 1);
  if (any(end_score * abs(end_score) > fall)) {
    end = min(end, law.greatest_increment(shape, fall));
    end_score = min(end_score, sqrt(fall));
  }
  if (any(begin_score * abs(begin_score) < -fall)) {
    begin = max(begin, law.least_increment(shape, fall));
    begin_score = max(begin_score, -sqrt(fall));
  }

  // On the nodes' own panel, the smallest increments count as none.
  const bool own = low == from.nodes.bottom && high == from.nodes.top;
  Mask lumped = reached & (near <= 0);
  if (any(lumped)) {
    const Pack cut = law.negligible_increment(shape, end, digits);
    lumped = lumped & (cut > begin);
    if (any(lumped)) {
      begin = select(lumped, cut, begin);
      begin_score = law.score(shape, begin);
    }
  }

  const Pack start = log(begin / shape);
  const Pack width = max(log(end / begin), 0);
  const Pack points =
      std::sqrt(digits) * (0.375 * root_fall(begin_score, end_score) + 0.45 * sqrt(width)) +
      0.036 * digits * width;
  // However flat the density is, the panel's own polynomials need about this many.
  constexpr double kPolynomialPoints = 3.6;
  const double for_density = 0.21 * digits + largest(points);
  const Quadrature rule(
      start, start + width,
      std::sqrt(for_density * for_density + kPolynomialPoints * kPolynomialPoints),
      from.nodes.alike(), 2);
  const double slope = 2 / ((high - low) * from.scale);
  const Pack offset = select(reached, -1 - slope * near, 0);
  const Landing landing{Law::exponent(shape), select(reached, slope * shape, 0), offset, from.peak,
                        own};
  landing.sum(rule, largest(width), digits, moments);
  if (any(lumped)) {
    const Pack lump = select(lumped, law.passage(shape, select(lumped, begin, 1e-20)).below, 0);
    if (own) {
      moments[0] += lump;
    } else {
      add_moments(moments, offset, lump);
    }
  }
  return true;
}

// The base of such a process. Beyond the methods left open, `Law` supplies its density as
// exponent(shape).
template <class Law>
class Rising : public RisingProcess {
 public:
  Pack log_density_at_mean(const Pack& shape) const final { return log(law().peak(shape) / shape); }

  Pack log_density_ratio(const Pack& shape, const Pack& increment) const final {
    const Pack ratio = increment / shape;
    const Pack s = log(ratio);
    return Law::exponent(shape).at(s, ratio, 1 / ratio) - s;
  }

  Pack density_sum(std::span<const WeightedLaw> laws, const Pack& increment) const final {
    const Pack logarithm = log(increment);
    const Pack inverse = 1 / increment;
    Pack total = 0;
    for (const WeightedLaw& own : laws) {
      total += exp(own.log_peak + Law::exponent(own.shape).at(logarithm - own.log_shape,
                                                              increment * (1 / own.shape),
                                                              inverse * own.shape));
    }
    return total * inverse;
  }

  bool land(const Origins& from, double low, double high, Block& moments) const final {
    return land_increments(law(), from, low, high, moments);
  }

 private:
  Rising() = default;
  friend Law;

  const Law& law() const { return static_cast<const Law&>(*this); }
};

}  // namespace wearwise::wear
