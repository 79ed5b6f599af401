// The levels, or knots, at which functions of the level are held, and their interpolation.
//
// Within a cell, a function is the cubic through the four nearest knots. A lower bound takes off
// s (1 - s) / 2 times the cell's margin, where s runs from 0 to 1 across the cell.
#pragma once

#include <array>
#include <vector>

#include "degrading/asset.hpp"

namespace wearwise::control {

// A function of the level. It is padded to whole packs.
using AtKnots = std::vector<double>;

inline void set_block(AtKnots& values, int block, const Pack& pack) {
  pack.store(values.data() + std::ptrdiff_t{block} * kLanes);
}

// Sets `result` to the least of the values at each knot and at all higher ones.
void least_from_each_up(const AtKnots& values, AtKnots& result);

// Where the units from eight neighbouring knots go. The mean of a function is the sum of `weights`
// times its values. Its lower bound is less by the sum of `margin_weights` times the margins.
struct Transition {
  int first = 0;  // the knot, and the cell, of the first weight
  std::vector<Pack> weights;
  std::vector<Pack> margin_weights;
  Pack mass = 0;  // the sum of the weights
};

// The means of the powers 0 to 3 of a cell's coordinate, which runs from -1 to 1, over the units
// that land in the cell.
using Moments = std::array<Pack, 4>;

class Knots {
 public:
  // There are `cells` from the new level to the failure level. Where wear can fall, more reach down
  // as far as it does with a probability of exp(-depth).
  Knots(const degrading::Asset& asset, int cells, double depth);

  int count() const { return static_cast<int>(levels_.size()); }
  int blocks() const { return (count() + kLanes - 1) / kLanes; }
  std::size_t padded() const { return static_cast<std::size_t>(blocks()) * kLanes; }

  int new_unit() const { return new_unit_; }  // the knot at the new level
  double level(int knot) const { return levels_[std::min(knot, count() - 1)]; }
  int cell_at(double level) const;

  // The last knot stands for a unit that still works, just below the failure level.
  Pack working_levels(int block) const;

  // From the moments in each cell. It is scaled so that its weights add up to `mass`, and no unit
  // is lost to a tail that was cut off.
  Transition transition(const std::vector<Moments>& moments, const Pack& mass) const;

  // Sets each cell's margin for a function. This may also lower its value at the failure level.
  void margins(AtKnots& values, AtKnots& result) const;

 private:
  int first_of_cubic(int cell) const { return std::clamp(cell - 1, 0, count() - 4); }
  void prepare_cell(int cell);

  std::vector<double> levels_;
  int new_unit_;
  std::vector<std::array<std::array<double, 4>, 4>> cubics_;  // by cell, knot and power
  std::array<AtKnots, 5> differences_;  // the weights of the fourth divided difference from a knot
  AtKnots margin_factors_;              // by cell
};

}  // namespace wearwise::control
