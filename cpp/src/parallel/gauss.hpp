#pragma once
#include "numerics/pack.hpp"
namespace wearwise::parallel {
// Gauss's rule for the law Beta(a, b). Lanes past `points` have no weight.
struct GaussRule {
  Pack nodes;
  Pack weights;
};
GaussRule beta_rule(int points, double a, double b);
const GaussRule& legendre_rule(int points);
const GaussRule& lobatto_rule();
Pack radau_nodes(int points);
inline Pack log_one_plus(const Pack& x) {
  const Pack rounded = 1 + x;
  return log(rounded) + (x - (rounded - 1)) / rounded;
}

double log_beta(double a, double b);
}  // namespace wearwise::parallel
