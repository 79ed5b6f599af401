// A smooth function that is costly to compute, as Chebyshev series on pieces that it chooses.
#pragma once

#include <array>
#include <functional>
#include <span>
#include <vector>

#include "numerics/pack.hpp"

namespace wearwise {

class Interpolant {
 public:
  Interpolant() = default;

  // Halves the pieces of [low, high] until the absolute error is about `tolerance`.
  Interpolant(const std::function<Pack(const Pack&)>& function, double low, double high,
              double tolerance);

  bool covers(const Pack& x) const {
    return !series_.empty() && all((x >= edges_.front()) & (x <= edges_.back()));
  }

  // The ends of the pieces, in order.
  std::span<const double> edges() const { return edges_; }

  Pack operator()(const Pack& x) const;

 private:
  static constexpr int kTerms = 2 * kLanes;

  std::vector<double> edges_;
  std::vector<std::array<double, kTerms>> series_;
};

}  // namespace wearwise
