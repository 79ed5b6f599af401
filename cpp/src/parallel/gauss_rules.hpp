// Quadrature rules on [0, 1] that fit in one Pack. Lanes past a rule's points have no weight.
#pragma once

#include "numerics/pack.hpp"

namespace wearwise::parallel {

// The weights add up to 1.
struct PackRule {
  Pack nodes;
  Pack weights;
};

// Gauss's rule for the law Beta(a, b).
PackRule beta_rule(int points, double a, double b);

// Lobatto's rule of eight points, which includes both ends.
const PackRule& lobatto_rule();

// The nodes of Radau's rule, which includes 0, in rising order.
Pack radau_nodes(int points);

}  // namespace wearwise::parallel
