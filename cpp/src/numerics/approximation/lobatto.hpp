// Polynomials of degree 7, held as their values at the eight Gauss-Lobatto nodes of [-1, 1].
#pragma once

#include "numerics/panel.hpp"

namespace wearwise {

struct LobattoBasis {
  Pack nodes;      // rising from -1 to 1
  Block powers;    // column k: the weights on the nodes that give the coefficient of the power k
  Block legendre;  // column j: the Legendre polynomials at node j
  Block analysis;  // column j: the Legendre series of the polynomial that is 1 at node j alone

  // The weights on the nodes that give a polynomial's value at x.
  Pack weights_at(double x) const {
    Pack weights = powers[kLanes - 1];
    for (int k = kLanes - 2; k >= 0; --k) weights = weights * x + powers[k];
    return weights;
  }
};

const LobattoBasis& lobatto_basis();

// The Legendre polynomials of degrees 0 to 7 at x.
inline Pack legendre_terms(double x) {
  std::array<double, kLanes> terms{1, x};
  for (int k = 1; k + 1 < kLanes; ++k)
    terms[k + 1] = ((2 * k + 1) * x * terms[k] - k * terms[k - 1]) / (k + 1);
  return Pack::load(terms.data());
}

}  // namespace wearwise
