#include "numerics/roots.hpp"

#include <boost/math/tools/toms748_solve.hpp>
#include <cmath>
#include <cstdint>
#include <limits>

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

double root_if_any(const std::function<double(double)>& f, double low, double high,
                   double tolerance) {
  constexpr double kNone = std::numeric_limits<double>::quiet_NaN();
  if (!(low < high)) return kNone;
  const double f_low = f(low);
  if (std::isnan(f_low)) return kNone;
  const double f_high = f(high);
  return f_low * f_high < 0 ? find_root(f, low, high, f_low, f_high, tolerance) : kNone;
}

}  // namespace wearwise
