// What becomes of a unit between two neighbouring ages of the grid, if nobody visits it.
//
// A unit's age and level hold all that is known of its pace, so they form a Markov process, and a
// run of any length is a chain of these steps.
#pragma once

#include <vector>

#include "degrading/run.hpp"

namespace wearwise::control {

// The evenly spaced levels, or knots, at which functions are held at one age.
struct Knots {
  double spacing;
  int first;  // as a multiple of the spacing
  int count;

  double level(int knot) const { return (first + std::min(knot, count - 1)) * spacing; }
  int blocks() const { return (count + kLanes - 1) / kLanes; }

  std::size_t padded() const { return static_cast<std::size_t>(blocks()) * kLanes; }

  Pack levels(int block) const {
    return Pack::from([&](int lane) { return level(block * kLanes + lane); });
  }
};

// A function of the level at one age. It is padded to whole packs.
using AtKnots = std::vector<double>;

// The step from eight neighbouring knots. Everything is at its present value at the step's start.
//
// Within a cell, a function is its chord less s (1 - s) / 2 times its second difference, where s
// runs from 0 to 1 across the cell. The second difference is taken as the mean of those at the
// cell's ends. A function's mean over the survivors is then the sum of `weights` times its values,
// and that falls by `curvature_weights` times whatever is added to each cell's second difference.
struct StepBlock {
  degrading::RunTotals totals;
  Pack failed_pace;  // the paces of the failed units that wear on until they are found, summed
  int first;         // the knot, and the cell, of the first weight
  std::vector<Pack> weights;
  std::vector<Pack> curvature_weights;
};

using Step = std::vector<StepBlock>;

// Where the units of `mass` are after a step. An empty vector stands for none.
AtKnots step_forward(const Step& step, const AtKnots& mass, const Knots& to);

class StepBuilder {
 public:
  // No knot lies below `lowest_level`. `wants_wear` says whether the wear of failed units is
  // priced.
  StepBuilder(const degrading::Asset& asset, const Precision& precision, double lowest_level,
              bool wants_wear)
      : asset_(asset), precision_(precision), range_(1 - lowest_level), wants_wear_(wants_wear) {}

  // The spacing of `to` must be a whole multiple of that of `from`. `reached` holds the chance of
  // reaching each knot with no visit. The less that is, the less accuracy the knot needs.
  Step build(double age, double time, const Knots& from, const Knots& to, const AtKnots& reached);

 private:
  // The weights on a cell's two ends, and on its second difference.
  struct Landing {
    Pack low;
    Pack high;
    Pack curvature;
  };

  // Away from the failure level, a landing depends only on how many spacings the cell lies above
  // the start. This holds the landings of one pace, from `farthest` spacings down to `nearest`.
  struct Landings {
    int farthest = 0;
    int nearest = 0;
    std::vector<double> low;
    std::vector<double> high;
    std::vector<double> curvature;
  };

  Landing land(const wear::Pace& pace, const Pack& to_cell, const Pack& to_failure) const;
  const Landings& landings(const wear::Pace& pace);
  void add_landings(const wear::Pace& pace, const Pack& weight, int block, const Pack& to_failure);
  void finish(StepBlock& result, const Pack& survivors, const Pack& levels);

  const degrading::Asset& asset_;
  Precision precision_;
  double range_;
  bool wants_wear_;

  // Of the step in hand.
  double shape_ = 0;
  Knots from_{};
  Knots to_{};
  std::vector<Landings> by_pace_;

  // Of the block in hand. The weights stand at every knot of `to_`, and are 0 outside [low_,
  // high_].
  std::vector<Pack> weights_;
  std::vector<Pack> curvature_weights_;
  double depth_ = 0;
  int low_ = 0;
  int high_ = 0;
};

}  // namespace wearwise::control
