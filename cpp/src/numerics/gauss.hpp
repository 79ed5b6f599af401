// Gauss-Legendre rules.
#pragma once

#include <span>

namespace wearwise {

inline constexpr int kLargestRule = 48;

// On [0, 1], with the nodes in rising order.
struct GaussRule {
  std::span<const double> nodes;
  std::span<const double> weights;
};

// The rule of 1 to kLargestRule points.
GaussRule gauss_rule(int points);

}  // namespace wearwise
