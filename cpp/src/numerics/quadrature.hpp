// Eight integrals at once, one in each lane.
#pragma once

#include <algorithm>
#include <cmath>

#include "numerics/gauss.hpp"
#include "numerics/pack.hpp"

namespace wearwise {

// How finely to integrate, as natural logarithms.
struct Precision {
  double digits;  // an integral's relative error is about exp(-digits)
  double depth;   // probabilities below exp(-depth) count as 0
};

// A Gauss rule on [low, high] in each lane. Where every lane holds the same integral (`alike`), the
// lanes share its points instead, which is up to eight times quicker.
class Quadrature {
 public:
  Quadrature(const Pack& low, const Pack& high, double points, bool alike)
      : low_(low), alike_(alike) {
    // The comparison also catches NaN, which then shows in the integral.
    const int wanted = points < kMostPoints ? static_cast<int>(points) + 1 : kMostPoints;
    pieces_ = (wanted + kLargestRule - 1) / kLargestRule;
    const int each = (wanted + pieces_ - 1) / pieces_;
    rule_ = gauss_rule(alike ? (each + kLanes - 1) / kLanes * kLanes : each);
    width_ = (high - low) * (1.0 / pieces_);
  }

  // Calls add(point, weight) for each point.
  template <class Add>
  WEARWISE_INLINE void run(const Add& add) const {
    const std::size_t stride = alike_ ? kLanes : 1;
    for (int piece = 0; piece < pieces_; ++piece) {
      const Pack start = low_ + width_ * piece;
      for (std::size_t i = 0; i < rule_.nodes.size(); i += stride) {
        const Pack node = alike_ ? Pack::load(&rule_.nodes[i]) : Pack(rule_.nodes[i]);
        const Pack weight = alike_ ? Pack::load(&rule_.weights[i]) : Pack(rule_.weights[i]);
        add(start + width_ * node, width_ * weight);
      }
    }
  }

  // The integrals, given what `add` summed.
  WEARWISE_INLINE Pack total(const Pack& sums) const { return alike_ ? Pack(sum(sums)) : sums; }

 private:
  static constexpr int kMostPoints = 4000;

  Pack low_;
  Pack width_;
  GaussRule rule_;
  int pieces_;
  bool alike_;
};

// Densities here are about exp(-score^2), for a score that rises through 0 at their peak. A Gauss
// rule's points grow with the square root of the fall in the logarithm, on each side of the peak.
WEARWISE_INLINE Pack root_fall(const Pack& low_score, const Pack& high_score) {
  const Pack one_side = sqrt(abs(high_score * high_score - low_score * low_score));
  return select(low_score * high_score < 0, high_score - low_score, one_side);
}

}  // namespace wearwise
