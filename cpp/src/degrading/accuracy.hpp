// Which totals a tolerance covers, and how finely. Every solver keeps this promise.
#pragma once

#include <algorithm>
#include <cmath>
#include <string>

#include "numerics/error.hpp"
#include "study/model.hpp"

namespace wearwise::degrading {

// The rules of quadrature are fitted only from this many natural digits on.
inline constexpr double kLeastDigits = 9;

inline bool is_time(Total total) { return total >= kDowntime && total <= kUptime; }

inline bool is_closing(Total total) {
  return total == kClosingInspections || total == kClosingNoisyInspections;
}

// The others are not priced, or follow from these.
inline bool needs_own_estimate(Total total, const Tolerance& tolerance) {
  const bool unpriced =
      total >= kRepairLevel && (tolerance.detail == Detail::counts || total == kIdleLevel);
  return !is_closing(total) && !unpriced;
}

// The sum of a tally's repairs and replacements. A high discount rate can leave nothing of them.
inline double action_count(const Tally& tally) {
  return std::max(
      std::abs(tally[kRepairs] + tally[kFailedRepairs] + tally[kPreventive] + tally[kCorrective]),
      1e-280);
}

// The size that rtol is a share of, for one of these rates.
inline double tolerance_scale(const Tally& rates, Total total, const Tolerance& tolerance) {
  return std::max(std::abs(rates[total]),
                  tolerance.rare * (is_time(total) ? 1 : action_count(rates)));
}

// For a solve that ends with an error of `excess` times the tolerance.
inline Error missed_tolerance(double excess, const Tolerance& tolerance,
                              const std::string& reason) {
  return {Status::inaccurate,
          "The rates reach a relative error of only " + shown(excess * tolerance.rtol) + ", not " +
              shown(tolerance.rtol) + ", because " + reason + ". Loosen rtol, or use simulate."};
}

// An inspection closes with one of the actions, so it has their errors.
inline void set_closing_errors(Solution& solution) {
  Tally& errors = solution.errors;
  for (const Total closing : {kClosingInspections, kClosingNoisyInspections}) {
    if (solution.rates[closing] != 0)
      errors[closing] =
          errors[kRepairs] + errors[kFailedRepairs] + errors[kPreventive] + errors[kCorrective];
  }
}

}  // namespace wearwise::degrading
