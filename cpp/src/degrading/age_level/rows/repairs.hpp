// Where repairs leave the units of one cell.
//
// That is found for eight levels at once, and does not change with the age. So most departures find
// their moments ready.
#pragma once

#include <map>
#include <memory>

#include "degrading/age_level/rows/rows.hpp"
#include "degrading/kernels.hpp"

namespace wearwise::degrading::age_level {

class Repairs {
 public:
  // Both must outlive the result.
  Repairs(const Policy& policy, const Rows& rows) : policy_(policy), rows_(rows) {}

  void prepare(const Departure& from, double digits);

  // The moments of where a prepared departure stays in service at these levels, from -1 to 1.
  Pack moments(const Departure& from, const Range& levels);

 private:
  const Policy& policy_;
  const Rows& rows_;
  std::unique_ptr<Fractions> fractions_;
  int row_ = -1;
  double digits_ = 0;
  Pack ceilings_ = 0;
  std::map<std::pair<double, double>, Block> known_;  // by the ends of the levels
};

}  // namespace wearwise::degrading::age_level
