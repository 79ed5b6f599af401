// Boost's beta quantile, kept apart because it is slow to compile.
#pragma once

namespace wearwise {

// The value that a Beta(a, b) variable exceeds with this probability.
double beta_upper_quantile(double a, double b, double probability);

}  // namespace wearwise
