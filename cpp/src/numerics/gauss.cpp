#include "numerics/gauss.hpp"

#include <array>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <utility>

namespace wearwise {
namespace {

constexpr std::size_t offset(int points) { return points * (points - 1) / 2; }

struct Table {
  std::array<double, offset(kLargestRule + 1)> nodes{};
  std::array<double, offset(kLargestRule + 1)> weights{};

  Table() {
    for (int n = 1; n <= kLargestRule; ++n) {
      for (int i = 0; i < n; ++i) {
        double x = -std::cos(std::numbers::pi * (i + 0.75) / (n + 0.5));
        double slope = 1;
        for (int newton = 0; newton < 5; ++newton) {
          double before = 1;
          double value = x;
          for (int k = 1; k < n; ++k) {
            before = std::exchange(value, ((2 * k + 1) * x * value - k * before) / (k + 1));
          }
          slope = n * (before - x * value) / (1 - x * x);
          x -= value / slope;
        }
        nodes[offset(n) + i] = (1 + x) / 2;
        weights[offset(n) + i] = 1 / ((1 - x * x) * slope * slope);
      }
    }
  }
};

}  // namespace

GaussRule gauss_rule(int points) {
  static const Table table;
  return {std::span(table.nodes).subspan(offset(points), points),
          std::span(table.weights).subspan(offset(points), points)};
}

}  // namespace wearwise
