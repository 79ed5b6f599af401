#include "numerics/panel.hpp"

#include "numerics/gauss.hpp"

namespace wearwise {
namespace {

PanelBasis make_basis() {
  const GaussRule rule = gauss_rule(kLanes);
  const Pack x = 2 * Pack::load(rule.nodes.data()) - 1;
  PanelBasis basis{};
  basis.below_top = Pack::from([&](int i) { return rule.nodes[kLanes - 1 - i]; });
  Block coefficients{};  // column k: the Legendre polynomial of degree k, in powers
  basis.legendre[0] = 1;
  coefficients[0].set(0, 1);
  for (int k = 0; k + 1 < kLanes; ++k) {
    const double rise = (2.0 * k + 1) / (k + 1);
    const double fall = k / (k + 1.0);
    const int before = std::max(k - 1, 0);
    const Pack raised = Pack::from([&](int i) { return i > 0 ? coefficients[k][i - 1] : 0.0; });
    basis.legendre[k + 1] = rise * x * basis.legendre[k] - fall * basis.legendre[before];
    coefficients[k + 1] = rise * raised - fall * coefficients[before];
  }
  for (int k = 0; k < kLanes; ++k) {
    basis.identity[k].set(k, 1);
    basis.analysis[k] = (2 * k + 1) * Pack::load(rule.weights.data()) * basis.legendre[k];
  }
  for (int j = 0; j < kLanes; ++j) {
    basis.powers[j] =
        combine(coefficients, Pack::from([&](int k) { return basis.analysis[k][j]; }));
  }
  return basis;
}

}  // namespace

const PanelBasis& panel_basis() {
  static const PanelBasis basis = make_basis();
  return basis;
}

}  // namespace wearwise
