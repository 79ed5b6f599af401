// Integrals that choose their own points, for functions whose scales are not known beforehand.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <vector>

#include "numerics/error.hpp"
#include "numerics/pack.hpp"

namespace wearwise {

// The Clenshaw-Curtis rule of 17 points on [0, 1], and the rule of 9 that uses every second point.
// Both ends are points, so a monotone function cannot hide a step from them.
struct NestedRule {
  static constexpr int kPoints = 17;

  NestedRule() {
    const auto weight = [](int k, int n) {
      double total = 1;
      for (int j = 1; 2 * j <= n; ++j) {
        total -=
            (2 * j == n ? 1 : 2) * std::cos(2 * std::numbers::pi * j * k / n) / (4 * j * j - 1);
      }
      return total / (k == 0 || k == n ? 2 * n : n);
    };
    for (int k = 0; k < kPoints; ++k) {
      nodes[k] = (1 - std::cos(std::numbers::pi * k / 16)) / 2;
      fine[k] = weight(k, 16);
      coarse[k] = k % 2 == 0 ? weight(k / 2, 8) : 0;
    }
  }

  std::array<double, kPoints> nodes{};
  std::array<double, kPoints> fine{};
  std::array<double, kPoints> coarse{};
};

// The integrals over [0, 1] of N positive functions in each of eight lanes, each to the error
// rtol * integral + floor. `singular` says that they may go as a fractional power at 0.
template <std::size_t N, class Function>
std::array<Pack, N> integrate_adaptively(const Function& function, double rtol, const Pack& floor,
                                         bool singular) {
  using Values = std::array<Pack, N>;
  struct Piece {
    double low;
    double high;
    Values integral;
    Values error;
  };
  static const NestedRule rule;
  const auto piece_on = [&](double low, double high) {
    Piece piece{low, high, {}, {}};
    for (int k = 0; k < NestedRule::kPoints; ++k) {
      const Values values = function(low + (high - low) * rule.nodes[k]);
      for (std::size_t i = 0; i < N; ++i) {
        piece.integral[i] += values[i] * ((high - low) * rule.fine[k]);
        piece.error[i] += values[i] * ((high - low) * (rule.fine[k] - rule.coarse[k]));
      }
    }
    // The difference is the coarse rule's error. For a smooth function the fine rule's relative
    // error is about the square of that, and it is taken as the power 1.5.
    for (std::size_t i = 0; i < N; ++i) {
      const Pack gap = abs(piece.error[i]);
      const Pack gain = 3 * sqrt(gap / (piece.integral[i] + 1e-300));
      piece.error[i] = gap * (singular && low == 0 ? Pack(1) : min(gain, 1));
    }
    return piece;
  };

  constexpr std::size_t kMostPieces = 2000;
  std::vector<Piece> pieces{piece_on(0, 1)};
  while (pieces.size() < kMostPieces) {
    Values total{};
    Values error{};
    for (const Piece& piece : pieces) {
      for (std::size_t i = 0; i < N; ++i) {
        total[i] += piece.integral[i];
        error[i] += piece.error[i];
      }
    }
    Values per_allowed;
    for (std::size_t i = 0; i < N; ++i) per_allowed[i] = 1 / (rtol * total[i] + floor);
    const auto excess = [&](const Values& errors) {
      Pack worst = 0;
      for (std::size_t i = 0; i < N; ++i) worst = max(worst, errors[i] * per_allowed[i]);
      return largest(worst);
    };
    if (excess(error) <= 1) return total;
    Piece& worst =
        *std::ranges::max_element(pieces, {}, [&](const Piece& p) { return excess(p.error); });
    const double high = worst.high;
    const double middle = (worst.low + high) / 2;
    worst = piece_on(worst.low, middle);
    pieces.push_back(piece_on(middle, high));
  }
  throw Error(Status::inaccurate,
              "An integral over the time to failure does not converge. Loosen rtol, or use "
              "simulate.");
}

}  // namespace wearwise
