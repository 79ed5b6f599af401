// How often the best rule meets each age and level, which says where a table needs fine rows.
//
// The best time for an inspection is seldom sharp. So a table's inspections are moved to a few
// of the grid's ages, and only those can have rows of their own.
#pragma once

#include "degrading/control/age_level/induction.hpp"

namespace wearwise::control {

// The events in a life at each knot of one age, and of those since the last age of inspections.
struct Events {
  AtKnots inspections;
  AtKnots planned_visits;
  AtKnots restarts;  // a repair leaves a unit here, kept or not
};

struct VisitCounts {
  // Confines the inspections to about the fewest ages that lose no more than `budget`.
  VisitCounts(const Grid& of, const Prices& prices, double cost_rate, double budget);

  // Whether inspections may fall at an age.
  bool inspects_at(std::size_t index) const;

  // The sum of the events at a number of such ages, from one back.
  Events events_back_from(std::size_t index, int ages) const;

  const Grid& grid;
  double period = 1;           // the steps from one such age to the next, which is a power of two
  std::vector<Events> events;  // up to the last tabulated age
};

}  // namespace wearwise::control
