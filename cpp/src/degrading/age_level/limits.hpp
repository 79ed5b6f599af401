// The limits on the work and the memory of a solve, and an early refusal of what would pass them.
#pragma once

#include "degrading/age_level/estimate.hpp"

namespace wearwise::degrading::age_level {

class WorkLimit {
 public:
  // All three must outlive the result.
  WorkLimit(const Policy& policy, const Tolerance& tolerance, Equations& equations);

  // One pass of Equations::solve. Throws if it passes a limit, or if it is the first, takes long,
  // and a much coarser pass predicts that a later one would.
  Estimate solve(double negligible);

  // After a pass that missed the tolerance, throws if the passes that are still to come would pass
  // a limit, or would be in vain.
  void check(const Estimate& estimate);

  // Whether so much work is done that a refusal would now be late.
  bool took_long() const;

 private:
  void check_rounding(const Tally& rates) const;
  bool has_stalled(double excess) const;
  double growth_power() const;
  Load predicted_load(const Load& load, double excess) const;
  double predicted_by_pilot() const;
  Error refusal(double share) const;

  const Policy& policy_;
  const Tolerance& tolerance_;
  Equations& equations_;
  int dimensions_;  // of V
  int passes_ = 0;
  int stalled_passes_ = 0;  // in a row
  double work_before_ = 0;  // up to the end of the pass before
  double least_excess_ = kInfinity;
};

}  // namespace wearwise::degrading::age_level
