// The ages and levels on which the best rule is sought, and the steps between them.
#pragma once

#include <vector>

#include "degrading/control/age_level/step.hpp"
#include "degrading/control/prices.hpp"

namespace wearwise::control {

// A grid stores at most this many packs of weights, which take 128 bytes each, and has at most this
// many ages.
inline constexpr double kMostWeights = 2e6;
inline constexpr double kMostAges = 20'000;

struct Resolution {
  double steps;         // up to the typical life
  double cells;         // from the new level to the failure level
  double repaired = 0;  // the typical lives for which a unit may be repaired
};

class Grid {
 public:
  // `tolerance` is that of the cost rate, as a share.
  Grid(const degrading::Asset& of, const Prices& prices, const Resolution& resolution,
       double tolerance);

  std::size_t last() const { return ticks.size() - 1; }
  double age(std::size_t index) const { return ticks[index] * tick; }

  // The step from an age to the next. The result may be `scratch`.
  const Step& step(std::size_t index, Step& scratch) const;

  const degrading::Asset& asset;
  double depth;  // events of a probability under exp(-depth) are left out
  bool ageless;  // whether the level says all there is to know about a unit
  double typical_life;
  double last_repair;  // no older unit is repaired

  // Every age is a whole number of ticks, and a tick is a round number in the user's time. The ages
  // lie further apart where few units are left. Each step is a power of two of ticks, and starts at
  // a multiple of its length. Hardly any unit outlives the last age.
  double tick;
  std::vector<double> ticks;
  std::vector<double> in_service;  // about the share of the units that reach each age
  std::size_t last_tabulated = 0;  // older units follow a table's rows for this age

  // For each age and kind of visit, the index of the youngest age from which it can be chosen.
  std::vector<std::array<std::size_t, 2>> first_chosen;

  Knots knots;
  std::vector<Transition> repair;  // empty if the asset has none
  double stored_weights = 0;
  double step_weights = 0;  // summed over all steps

 private:
  // A step is built_[first], or else lies at `position` on the parabola through that and the next
  // two.
  struct Source {
    std::size_t first;
    double position = kAbsent;
  };

  void place_ages();
  void build_steps(const degrading::RunRequest& request, double tolerance);

  std::vector<Step> built_;
  std::vector<Source> sources_;
};

}  // namespace wearwise::control
