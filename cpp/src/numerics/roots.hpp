// The root of a scalar function, by Boost's TOMS 748.
#pragma once

#include <functional>

namespace wearwise {

// A point within `tolerance` of where `f` changes sign between `low` and `high`, given f at both.
double find_root(const std::function<double(double)>& f, double low, double high, double f_low,
                 double f_high, double tolerance);

}  // namespace wearwise
