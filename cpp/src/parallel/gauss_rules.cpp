#include "parallel/gauss_rules.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>

#include "numerics/gauss.hpp"

namespace wearwise::parallel {
namespace {

// Near a strong pole a node can round to 0 or below, where it would have no logarithm.
constexpr double kLeastNode = 1e-300;

template <class Node, class Weight>
PackRule packed(int points, const Node& node, const Weight& weight) {
  return {Pack::from([&](int lane) { return node(std::min(lane, points - 1)); }),
          Pack::from([&](int lane) { return lane < points ? weight(lane) : 0.0; })};
}

}  // namespace

// Golub and Welsch's method. The recurrence comes from the continued fraction of the moments.
PackRule beta_rule(int points, double a, double b) {
  if (a == 1 && b == 1) {
    const GaussRule rule = gauss_rule(points);
    return packed(
        points, [&](int i) { return rule.nodes[i]; }, [&](int i) { return rule.weights[i]; });
  }
  const auto odd = [&](int k) {
    const double sum = a + b + 2 * k;
    return (a + k) / sum * (k == 0 ? 1 : (sum - k - 1) / (sum - 1));
  };
  const auto even = [&](int k) {
    const double sum = a + b + (2 * k - 2);
    return k == 0 ? 0 : k / (sum + 1) * (b + (k - 1)) / sum;
  };
  using Vector = Eigen::Matrix<double, Eigen::Dynamic, 1, 0, kLanes, 1>;
  using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, 0, kLanes, kLanes>;
  Vector diagonal(points);
  Vector beside(points - 1);
  for (int k = 0; k < points; ++k) {
    diagonal[k] = odd(k) + even(k);
    if (k > 0) beside[k - 1] = std::sqrt(odd(k - 1) * even(k));
  }
  Eigen::SelfAdjointEigenSolver<Matrix> solver;
  solver.computeFromTridiagonal(diagonal, beside);
  return packed(
      points, [&](int i) { return std::clamp(solver.eigenvalues()[i], kLeastNode, 1.0); },
      [&](int i) { return solver.eigenvectors()(0, i) * solver.eigenvectors()(0, i); });
}

const PackRule& lobatto_rule() {
  static const PackRule kRule = [] {
    const PackRule inner = beta_rule(kLanes - 2, 2, 2);
    PackRule rule{inner.nodes, inner.weights / (6 * inner.nodes * (1 - inner.nodes))};
    for (const int end : {0, 1}) {
      rule.nodes.set(kLanes - 2 + end, end);
      rule.weights.set(kLanes - 2 + end, 1.0 / (kLanes * (kLanes - 1)));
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

}  // namespace wearwise::parallel
