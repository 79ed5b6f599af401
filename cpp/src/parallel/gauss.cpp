#include "parallel/gauss.hpp"

#include <Eigen/Eigenvalues>
#include <cmath>

namespace wearwise::parallel {
GaussRule beta_rule(int points, double a, double b) {
  using Vector = Eigen::Matrix<double, Eigen::Dynamic, 1, 0, kLanes, 1>;
  using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, 0, kLanes, kLanes>;
  Vector diagonal(points);
  Vector beside(points - 1);
  const auto odd = [&](int k) {
    return k == 0 ? a / (a + b)
                  : (a + k) * (a + b + k - 1) / ((a + b + 2 * k - 1) * (a + b + 2 * k));
  };
  const auto even = [&](int k) {
    return k == 0 ? 0 : k * (b + k - 1) / ((a + b + 2 * k - 2) * (a + b + 2 * k - 1));
  };
  for (int k = 0; k < points; ++k) {
    diagonal[k] = odd(k) + even(k);
    if (k > 0) beside[k - 1] = std::sqrt(odd(k - 1) * even(k));
  }
  Eigen::SelfAdjointEigenSolver<Matrix> solver;
  solver.computeFromTridiagonal(diagonal, beside);
  return {
      Pack::from([&](int i) { return solver.eigenvalues()[std::min(i, points - 1)]; }),
      Pack::from([&](int i) { return i < points ? std::pow(solver.eigenvectors()(0, i), 2) : 0; })};
}
const GaussRule& legendre_rule(int points) {
  static const GaussRule kRules[] = {beta_rule(6, 1, 1), beta_rule(8, 1, 1)};
  return kRules[points == 8];
}
const GaussRule& lobatto_rule() {
  static const GaussRule kRule = [] {
    const GaussRule inner = beta_rule(6, 2, 2);
    GaussRule rule{inner.nodes, inner.weights / (6 * inner.nodes * (1 - inner.nodes))};
    for (const int end : {0, 1}) {
      rule.nodes.set(6 + end, end);
      rule.weights.set(6 + end, 1.0 / 56);
    }
    return rule;
  }();
  return kRule;
}
Pack radau_nodes(int points) {
  if (points == 1) return 0;
  const Pack inner = beta_rule(points - 1, 2, 1).nodes;
  return Pack::from([&](int lane) { return lane == 0 ? 0 : inner[lane - 1]; });
}
double log_beta(double a, double b) { return std::lgamma(a) + std::lgamma(b) - std::lgamma(a + b); }
}  // namespace wearwise::parallel
