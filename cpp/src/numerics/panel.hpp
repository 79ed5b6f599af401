// Polynomials of degree 7 on a panel, held as their values at its eight Gauss nodes.
#pragma once

#include <array>

#include "numerics/pack.hpp"

namespace wearwise {

// An 8 by 8 matrix, as its columns.
using Block = std::array<Pack, kLanes>;

// The sum of the columns, each times one of the eight coefficients.
WEARWISE_INLINE Pack combine(const Block& columns, const Pack& coefficients) {
  Pack total = columns[0] * coefficients[0];
  for (int j = 1; j < kLanes; ++j) total += columns[j] * coefficients[j];
  return total;
}

// Adds to each total[j] the sum over k of packs[k] * entry(k, j). As many totals as fill half the
// vector registers advance together, so that each pack is loaded once for all of them.
template <class Entry>
WEARWISE_INLINE void add_combinations(Block& total, const Block& packs, const Entry& entry) {
  constexpr int kTile = kLanes / Pack::kPackets;
  for (int first = 0; first < kLanes; first += kTile) {
    Pack sums[kTile];
    for (int j = 0; j < kTile; ++j) sums[j] = total[first + j];
    for (int k = 0; k < kLanes; ++k) {
      for (int j = 0; j < kTile; ++j) sums[j] += packs[k] * entry(k, first + j);
    }
    for (int j = 0; j < kTile; ++j) total[first + j] = sums[j];
  }
}

// total += left * right
WEARWISE_INLINE void add_product(Block& total, const Block& left, const Block& right) {
  add_combinations(total, left, [&](int k, int j) { return right[j][k]; });
}

WEARWISE_INLINE Block product(const Block& left, const Block& right) {
  Block result{};
  add_product(result, left, right);
  return result;
}

WEARWISE_INLINE Block transposed(const Block& matrix) {
  Block result;
  for (int row = 0; row < Pack::kPackets; ++row) {
    for (int column = 0; column < Pack::kPackets; ++column) {
      Eigen::internal::PacketBlock<Pack::Packet, Pack::kWidth> tile;
      for (int i = 0; i < Pack::kWidth; ++i)
        tile.packet[i] = matrix[column * Pack::kWidth + i].packets[row];
      Eigen::internal::ptranspose(tile);
      for (int i = 0; i < Pack::kWidth; ++i)
        result[row * Pack::kWidth + i].packets[column] = tile.packet[i];
    }
  }
  return result;
}

// A row vector times a matrix.
WEARWISE_INLINE Pack product(const Pack& row, const Block& matrix) {
  return combine(transposed(matrix), row);
}

WEARWISE_INLINE void add_product(Pack& total, const Pack& row, const Block& matrix) {
  total += product(row, matrix);
}

// total += matrix * values, where row i of `total` and of `values` is the pack [i].
WEARWISE_INLINE void add_applied(Block& total, const Block& matrix, const Block& values) {
  add_combinations(total, values, [&](int k, int i) { return matrix[k][i]; });
}

// The tables of the reference panel, on which the coordinate runs from -1 to 1.
struct PanelBasis {
  Block identity;
  Pack below_top;  // each node's distance below the top, as a share of the width
  Block powers;  // column j: the coefficients of the polynomial that is 1 at node j, 0 at the rest
  Block legendre;  // column k: the Legendre polynomial of degree k at the nodes
  Block analysis;  // column k: the weights that give that polynomial's coefficient from the values
};

const PanelBasis& panel_basis();

// Adds `mass` at `coordinate` to sums of mass times each power of the coordinate.
WEARWISE_INLINE void add_moments(Block& moments, const Pack& coordinate, const Pack& mass) {
  // In a sliver of a panel, rounding can put a point outside, where the powers would explode.
  const Pack x = clamp(coordinate, -1, 1);
  const Pack square = x * x;
  Pack even = mass;
  for (int k = 0; k < kLanes; k += 2) {
    moments[k] += even;
    moments[k + 1] += even * x;
    even *= square;
  }
}

// The same for two points at once, which is quicker. Both must lie inside the panel.
WEARWISE_INLINE void add_moments_of_pair(Block& moments, const Pack& x, Pack mass_at_x,
                                         const Pack& y, Pack mass_at_y) {
  const Pack x_squared = x * x;
  const Pack y_squared = y * y;
  for (int k = 0; k < kLanes; k += 2) {
    moments[k] += mass_at_x + mass_at_y;
    moments[k + 1] = moments[k + 1] + mass_at_x * x + mass_at_y * y;
    mass_at_x *= x_squared;
    mass_at_y *= y_squared;
  }
}

// As add_moments, for the change in each power, from the coordinate `from` to `from + shift`. The
// power 0 still sums the mass. Nothing cancels, however small the shift is.
WEARWISE_INLINE void add_changes(Block& moments, const Pack& from, const Pack& shift,
                                 const Pack& mass) {
  const Pack x = from + shift;
  Pack term = mass * shift;
  Pack change = term;
  moments[0] += mass;
  moments[1] += change;
  for (int k = 2; k < kLanes; ++k) {
    term *= from;
    change = change * x + term;
    moments[k] += change;
  }
}

// The weights on a panel's nodes that have these moments, times `scale` in each row. Opposite
// nodes share their even powers, and have opposite odd ones.
WEARWISE_INLINE Block node_weights(const Block& moments, const Pack& scale) {
  const Block& powers = panel_basis().powers;
  Block weights;
  for (int j = 0; j < kLanes / 2; ++j) {
    Pack even = moments[0] * powers[j][0];
    Pack odd = moments[1] * powers[j][1];
    for (int k = 2; k < kLanes; k += 2) {
      even += moments[k] * powers[j][k];
      odd += moments[k + 1] * powers[j][k + 1];
    }
    weights[j] = (even + odd) * scale;
    weights[kLanes - 1 - j] = (even - odd) * scale;
  }
  return weights;
}

// Eight levels at which rows of the equations are built: a panel's nodes, or one level eight times.
struct Nodes {
  Nodes(double low, double high)
      : below_top(panel_basis().below_top * (high - low)), bottom(low), top(high) {}

  // Any eight levels. They lie in no panel, so they are measured from 0.
  explicit Nodes(const Pack& levels) : below_top(-levels), bottom(-1), top(0) {}

  bool alike() const { return bottom == top; }
  double middle() const { return (bottom + top) / 2; }
  Pack levels() const { return top - below_top; }

  // Keeps its relative accuracy, however narrow the panel is.
  Pack distance_to(double level) const { return (level - top) + below_top; }

  Pack below_top;
  double bottom;
  double top;
};

}  // namespace wearwise
