// The intervals of a costly schedule, tabulated by level and age for units never repaired.
//
// The logarithm of the interval is interpolated by a quadratic in each direction, cell by cell. A
// cell that fails a check against the schedule, as one with a kink does, is left to the schedule.
#pragma once

#include <vector>

#include "degrading/schedules/schedule.hpp"

namespace wearwise::forecast {

class IntervalTable {
 public:
  explicit IntervalTable(const degrading::Schedule& schedule);

  // In the asset's units. NaN where the table does not hold.
  Pack intervals(const Pack& level, const Pack& age) const;

 private:
  double interpolated(double x, double y) const;

  std::vector<double> log_intervals_;  // at the nodes, by x and then y
  std::vector<char> holds_;            // for each cell, likewise
  double of_new_unit_;  // often wanted, and at a corner where the intervals are not smooth
};

}  // namespace wearwise::forecast
