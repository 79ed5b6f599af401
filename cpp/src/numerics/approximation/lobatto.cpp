#include "numerics/approximation/lobatto.hpp"

namespace wearwise {
namespace {

LobattoBasis make_lobatto_basis() {
  // The ends, and the roots of the derivative of the Legendre polynomial of degree 7.
  static constexpr double kNodes[] = {-1,
                                      -0.87174014850960662,
                                      -0.59170018143314230,
                                      -0.20929921790247887,
                                      0.20929921790247887,
                                      0.59170018143314230,
                                      0.87174014850960662,
                                      1};
  LobattoBasis basis{};
  basis.nodes = Pack::load(kNodes);
  for (int j = 0; j < kLanes; ++j) {
    const Pack terms = basis.legendre[j] = legendre_terms(kNodes[j]);
    const double weight = 1 / (56 * terms[kLanes - 1] * terms[kLanes - 1]);
    // The rule is not exact for the square of the last polynomial, so that has a norm of its own.
    basis.analysis[j] =
        weight * terms * Pack::from([](int k) { return k + 1 < kLanes ? 2 * k + 1 : k; });
    std::array<double, kLanes> coefficients{1};
    for (int other = 0; other < kLanes; ++other) {
      if (other == j) continue;
      for (int k = kLanes - 1; k >= 0; --k) {
        coefficients[k] = ((k > 0 ? coefficients[k - 1] : 0) - kNodes[other] * coefficients[k]) /
                          (kNodes[j] - kNodes[other]);
      }
    }
    for (int k = 0; k < kLanes; ++k) basis.powers[k].set(j, coefficients[k]);
  }
  return basis;
}

}  // namespace

const LobattoBasis& lobatto_basis() {
  static const LobattoBasis basis = make_lobatto_basis();
  return basis;
}

}  // namespace wearwise
