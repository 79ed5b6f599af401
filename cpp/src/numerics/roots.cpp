#include "numerics/roots.hpp"

#include <boost/math/tools/toms748_solve.hpp>
#include <cmath>
#include <cstdint>

#include "numerics/error.hpp"

namespace wearwise {

double find_root(const std::function<double(double)>& f, double low, double high, double f_low,
                 double f_high, double tolerance) {
  if (!(f_low * f_high <= 0)) {
    throw Error(Status::inaccurate,
                "A threshold of the policy could not be located. Check that "
                "the study's numbers are in consistent units.");
  }
  std::uintmax_t iterations = 200;
  const auto close = [&](double a, double b) { return std::abs(b - a) <= tolerance; };
  const auto [a, b] =
      boost::math::tools::toms748_solve(f, low, high, f_low, f_high, close, iterations);
  return (a + b) / 2;
}

}  // namespace wearwise
