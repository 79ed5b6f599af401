#include "numerics/beta_quantile.hpp"

#include <boost/math/special_functions/beta.hpp>

#include "numerics/error.hpp"

namespace wearwise {

double beta_upper_quantile(double a, double b, double probability) {
  namespace policies = boost::math::policies;
  try {
    return boost::math::ibetac_inv(a, b, probability,
                                   policies::make_policy(policies::promote_double<false>()));
  } catch (const std::exception&) {
    throw Error(Status::inaccurate, "No quantile of Beta(" + shown(a) + ", " + shown(b) +
                                        ") was found at the risk " + shown(probability) +
                                        ". Use a less extreme risk, or RepairBelow.");
  }
}

}  // namespace wearwise
