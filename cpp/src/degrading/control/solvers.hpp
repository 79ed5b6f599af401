// The two solvers of best_possible. Their results are in the asset's own units.
#pragma once

#include "degrading/control/prices.hpp"

namespace wearwise::control {

// A bound allows for this many times the curvature that it measures between its knots.
inline constexpr double kSafety = 2;

// Advice that wastes more than this share of a life's cost counts for more when a table's rows are
// placed, however seldom it is met.
inline constexpr double kPoorAdvice = 0.04;

Best best_by_level(const degrading::Asset& asset, const Prices& prices, double tolerance);
Best best_by_age_and_level(const degrading::Asset& asset, const Prices& prices, double tolerance);

}  // namespace wearwise::control
