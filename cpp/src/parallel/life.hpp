// The time until a system fails if nothing is done, given its age and each group's failed count.
#pragma once

#include <vector>

#include "parallel/system.hpp"

namespace wearwise::parallel {

class Life {
 public:
  // The system must outlive this.
  Life(const System& system, double age, const std::vector<int>& failed);
  explicit Life(const System& system) : Life(system, 0, std::vector<int>(system.groups.size())) {}

  Chances chances_within(const Pack& times) const;
  Pack density(const Pack& times) const;

  // The inverse of `chances_within`. The two wanted chances must add up to 1.
  Pack quantile(const Chances& wanted) const;

  struct Times {
    double working;
    double failed;  // 0 where the horizon is infinite
    double relative_error;
  };

  // The expected times spent working and failed before `horizon`, which may be infinite.
  Times times_until(double horizon, double rtol) const;

  // The same, discounted at a rate above 0. The horizon must be finite.
  Times discounted_times_until(double horizon, Discount discount, double rtol) const;

  double standard_deviation(double mean, double rtol) const;

 private:
  struct Survivors {
    int count;
    const Lifetime* lifetime;
  };

  template <bool kWithDensity>
  Chances count(const Pack& times, Pack& density) const;
  double end_of_support(double hazard) const;
  // The time in which the quickest component gains a hazard of 1.
  double typical_time() const;

  double age_;
  std::vector<Survivors> survivors_;
  int needed_;
  int fatal_;  // the number of further failures that fails the system
};

}  // namespace wearwise::parallel
