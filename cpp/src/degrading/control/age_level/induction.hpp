// Backward induction over the ages of a grid, for one trial cost rate.
//
// With all costs net of that rate, a new unit worth 0, and B the share that a repair leaves:
//
//   V(a, x) = min over the next visit's age b and kind of  Q(a, x; b, kind)
//   Q(a, x; b, kind) = E[the net cost of the run from a to b, and then W(b, the level at b)]
//   W(b, y) = min(idle + V(b, y), closing + A(b, y)) at an inspection
//   W(b, y) = A(b, y) at a planned visit
//   A(b, y) = min(preventive(y), E[min(repair(y, B y) + V(b, B y), failed_repair(y, B y))])
//
// Every Q is carried back one step at a time. If V(0, 0) is not negative, then no rule has a lower
// cost rate than the trial one. To show that of the true V, which is not confined to the grid, each
// interpolation in the level can be made to err on the low side. bound.cpp does so for the ages.
#pragma once

#include <vector>

#include "degrading/control/age_level/grid.hpp"
#include "degrading/control/solvers.hpp"

namespace wearwise::control {

// A choice of the next visit, and its Q at the age in hand.
struct Option {
  Visit visit;
  std::size_t index;  // of the visit's age
  double ticks;       // that age, which is infinite if there is no visit
  AtKnots values;
};

// The least of start + s (end - start) - bend s (1 - s), for s from 0 to 1.
inline Pack least_of_parabola(const Pack& start, const Pack& end, const Pack& bend) {
  const Pack share = clamp((bend + start - end) / (2 * bend + 1e-300), 0, 1);
  return start + share * (end - start - bend * (1 - share));
}

// kSafety times the bend of such a parabola, if it passes through `middle` where s is `share`.
inline Pack safe_bend(const Pack& start, const Pack& middle, const Pack& end, double share) {
  return (start + share * (end - start) - middle) * (kSafety / (share * (1 - share)));
}

// How to take the values between knots: as well as possible, or as low as they can credibly be.
enum class Interpolation { best, lowest };

// W for each kind of visit.
using Ends = std::array<AtKnots, 2>;

class Induction {
 public:
  // Starts at the grid's last age, where every unit is replaced.
  Induction(const Grid& grid, const Prices& prices, double cost_rate, Interpolation interpolation);

  // Goes back to the age before. Returns false once that is age 0.
  bool step_back();

  // Makes a visit at the age in hand an option for the earlier ages. An empty W is passed over.
  void add_visits(Ends ends);

  const Grid& grid() const { return grid_; }
  const Prices& prices() const { return prices_; }
  double cost_rate() const { return cost_rate_; }
  std::size_t age_index() const { return index_; }
  const Step& step() const { return *step_; }  // from the age in hand

  // From the latest visit to the earliest.
  const std::vector<Option>& options() const { return options_; }

  // Those of one kind that have an age, from the earliest on.
  std::vector<const Option*> timed_options(Visit visit) const;

  // V, for visits at the grid's ages.
  AtKnots least() const;

  // The two terms of A. The second is for these values of V, and is infinite with no repair.
  const AtKnots& replaced() const { return replaced_; }
  AtKnots repaired(const AtKnots& left) const;

  // The two terms of W at an inspection, from V and from A.
  double if_left(double value) const { return idle_ + prices_.after_inspection * value; }
  double if_acted(double value) const { return closing_ + value; }

  // About what it adds to a repair's price to replace the unit that it leaves at a knot.
  double if_scrapped(int knot) const;

  // For these values of V.
  Ends ends(const AtKnots& left) const;

 private:
  // What a unit that has failed in the step in hand is worth under an option.
  struct Failed {
    double value;
    double per_found;
    double per_pace;  // for the wear that it adds before it is found
  };

  Failed failed(const Option& option) const;
  bool drop_latest(Visit visit, const AtKnots& inspected);

  const Grid& grid_;
  const Prices& prices_;
  double cost_rate_;
  double idle_;
  double closing_;
  bool lowest_;
  std::size_t index_;
  std::vector<Option> options_;
  AtKnots replaced_;
  Step scratch_;
  const Step* step_ = nullptr;
};

}  // namespace wearwise::control
