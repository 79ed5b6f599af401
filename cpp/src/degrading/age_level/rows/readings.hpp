// What follows a noisy inspection: a mixture, over the law of the reading, of decisions and
// intervals.
#pragma once

#include <vector>

#include "degrading/age_level/mesh/state.hpp"
#include "numerics/approximation/interpolant.hpp"
#include "numerics/approximation/short_rule.hpp"

namespace wearwise::degrading::age_level {

// The readings between two breaks, for units of one past whose true levels lie in one cell.
class ReadingBand {
 public:
  ReadingBand(const Policy& policy, const Range& readings, const Range& levels, const Past& past,
              const Precision& precision);

  Decision decision() const { return decision_; }

  // The probability of a reading in the band, at each true level.
  Pack shares(const Pack& levels) const;

  // The time to the next visit, if the unit stays in service and all its readings give the same.
  double set_time() const { return set_time_; }

  // Otherwise, a rule over the logarithms of those times. Its weights add up to `share`.
  std::vector<WeightedPoint> log_times(double level, double share, const Clock& clock) const;

 private:
  double scale_of_log_time(double level, const Clock& clock) const;

  const Policy& policy_;
  Range readings_;
  Precision precision_;
  double sd_;
  double reach_;  // of the noise
  Decision decision_;
  double set_time_ = kAbsent;
  Interpolant log_time_;
};

// The bands that such a unit's reading can fall in.
std::vector<ReadingBand> reading_bands(const Policy& policy, const Range& levels, const Past& past,
                                       const Precision& precision);

}  // namespace wearwise::degrading::age_level
