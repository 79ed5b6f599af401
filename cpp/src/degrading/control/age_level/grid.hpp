// The ages and levels on which the best rule is sought, and the steps between them.
#pragma once

#include <vector>

#include "degrading/control/age_level/step.hpp"
#include "degrading/control/prices.hpp"

namespace wearwise::control {

// A grid holds at most this many packs of weights, which take 128 bytes each.
inline constexpr double kMostWeights = 2e6;

struct Resolution {
  double steps;  // up to the typical life
  double cells;  // from the new level to the failure level
};

struct Grid {
  // Events of a probability under exp(-depth) are left out.
  Grid(const degrading::Asset& of, const Prices& prices, const Resolution& resolution,
       double depth);

  std::size_t last() const { return ticks.size() - 1; }
  double age(std::size_t index) const { return ticks[index] * tick; }

  const degrading::Asset& asset;
  bool ageless;  // whether the level says all there is to know about a unit
  double typical_life;

  // Every age is a whole number of ticks, and a tick is a round number in the user's time. The ages
  // lie further apart where few units are left. Hardly any unit outlives the last.
  double tick;
  std::vector<double> ticks;
  std::size_t last_tabulated = 0;  // older units follow a table's rows for this age

  std::vector<Knots> knots;      // at each age. At age 0 there is only the new level
  std::vector<Step> steps;       // from each age to the next
  std::vector<AtKnots> reached;  // the chance of each knot for a unit that is left alone
  double weight_count = 0;
};

}  // namespace wearwise::control
