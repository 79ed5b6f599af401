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
  Quadrature(const Pack& low, const Pack& high, double points, bool alike, int multiple = 1)
      : low_(low), alike_(alike) {
    // The comparison also catches NaN, which then shows in the integral.
    const int wanted = points < kMostPoints ? static_cast<int>(points) + 1 : kMostPoints;
    pieces_ = (wanted + kLargestRule - 1) / kLargestRule;
    const int each = pieces_ == 1 ? wanted : (wanted + pieces_ - 1) / pieces_;
    if (alike) multiple *= kLanes;
    rule_ = gauss_rule((each + multiple - 1) & -multiple);
    width_ = (high - low) * (1.0 / pieces_);
  }

  // Calls add(point, weight) for each point.
  template <class Add>
  WEARWISE_INLINE void run(const Add& add) const {
    for (int piece = 0; piece < pieces_; ++piece) {
      const Pack start = low_ + width_ * piece;
      for (std::size_t i = 0; i < rule_.nodes.size(); i += stride()) {
        add(start + width_ * at(rule_.nodes, i), width_ * at(rule_.weights, i));
      }
    }
  }

  // The same points in pairs, centre +- away on each piece, which needs a `multiple` of 2.
  int piece_count() const { return pieces_; }
  std::size_t pair_count() const { return rule_.nodes.size() / (2 * stride()); }
  WEARWISE_INLINE Pack centre(int piece) const { return low_ + width_ * (piece + 0.5); }
  WEARWISE_INLINE Pack away(std::size_t pair) const {
    return width_ * (0.5 - at(rule_.nodes, pair * stride()));
  }
  WEARWISE_INLINE Pack weight(std::size_t pair) const {
    return width_ * at(rule_.weights, pair * stride());
  }

  // The integrals, given what `add` summed.
  WEARWISE_INLINE Pack total(const Pack& sums) const { return alike_ ? Pack(sum(sums)) : sums; }

 private:
  static constexpr int kMostPoints = 4000;

  std::size_t stride() const { return alike_ ? kLanes : 1; }

  WEARWISE_INLINE Pack at(std::span<const double> table, std::size_t i) const {
    return alike_ ? Pack::load(&table[i]) : Pack(table[i]);
  }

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
