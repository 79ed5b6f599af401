// The root of a scalar function, by Boost's TOMS 748.
#pragma once

#include <functional>

namespace wearwise {

// A point within `tolerance` of where `f` changes sign between `low` and `high`, given f at both.
double find_root(const std::function<double(double)>& f, double low, double high, double f_low,
                 double f_high, double tolerance);

// The same where there may be no root. It is NaN if `f` has one sign at both ends, or is NaN
// itself.
double root_if_any(const std::function<double(double)>& f, double low, double high,
                   double tolerance);

}  // namespace wearwise
