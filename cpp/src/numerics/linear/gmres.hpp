// A linear system that is known only by its products, by Saad and Schultz's GMRES.
#pragma once

#include <functional>
#include <vector>

#include "numerics/pack.hpp"

namespace wearwise {

using PackVector = std::vector<Pack>;

// Solves x = b + feedback(x) until the residual is under rtol times x, or stops falling. Returns
// the residual that it reached, as a share of x.
double solve_feedback(const std::function<PackVector(const PackVector&)>& feedback,
                      const PackVector& b, PackVector& x, double rtol);

}  // namespace wearwise
