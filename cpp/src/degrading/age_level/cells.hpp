// The meshes on which V is a polynomial of degree 7 in the level and in the logarithm of the age.
//
// V is held for each kind of visit, just before the visit. Many visits fall at a few exact ages,
// such as a unit's first one or a periodic schedule's, and each such age has a mesh of levels
// alone. All other visits fall in meshes of age and level, one for each doubling of the age. Each
// mesh is a k-d tree, and is made when a unit first reaches it.
#pragma once

#include <compare>
#include <map>
#include <vector>

#include "degrading/policy/policy.hpp"
#include "numerics/approximation/lobatto.hpp"

namespace wearwise::degrading::age_level {

// Exact ages that differ by less than this share are one age, reached by different sums.
inline constexpr double kSameAge = 1e-11;

// What a mesh is for. Meshes sort in the order in which a unit meets them, repairs aside.
struct Place {
  bool spans_ages;
  double age;  // the exact one, or the first of the span
  int count;   // of the inspections since the last replacement, for as long as they matter
  Occasion occasion;
  int pace = -1;  // its index in Asset::paces, if Cells::keeps_paces and it has been drawn

  auto operator<=>(const Place&) const = default;
};

struct Range {
  double low;
  double high;

  double middle() const { return (low + high) / 2; }
  double width() const { return high - low; }
  double coordinate(double x) const { return 2 * (x - low) / (high - low) - 1; }

  // The two end nodes lie just inside, so that a jump there is seen from this side.
  Pack nodes() const {
    const double margin = std::min(1e-13 + 1e-12 * width(), 1e-3 * width());
    return middle() + (width() / 2 - margin) * lobatto_basis().nodes;
  }
};

struct Cell {
  Place place;
  int root;
  Range levels;
  Range log_ages;       // of no width at an exact age
  bool below_break;     // V may be singular at the top
  bool above_break;     // or at the bottom, if wear can fall
  double position;      // a unit moves only to cells of its mesh with a later position
  double extent;        // of the positions that its parts take
  int first_part = -1;  // the second follows it
  bool cut_in_age = false;

  bool is_leaf() const { return first_part < 0; }
  int age_count() const { return place.spans_ages ? kLanes : 1; }
  Pack ages() const { return place.spans_ages ? exp(log_ages.nodes()) : place.age; }
};

// The levels at which anything jumps or has a kink at a visit, in order, for a unit of this age.
// Unless `exact_age`, they are only those that do not move with the age.
std::vector<double> breaks_at(const Policy& policy, Occasion occasion, double age, bool exact_age);

class Cells {
 public:
  // Cell 0 is a new unit.
  Cells(const Policy& policy, double rtol);

  const Cell& operator[](int index) const { return cells_[index]; }
  std::size_t size() const { return cells_.size(); }

  // Whether V depends on the age. If not, every visit counts as one at the age 0.
  bool follows_age() const { return follows_age_; }

  // Whether each pace has meshes of its own. A repair draws a new pace, and after that, age and
  // level no longer say all that the unit's past says of it.
  bool keeps_paces() const { return keeps_paces_; }

  // The clock of a unit of this age with this pace.
  Clock clock(int pace, double age) const {
    const Clock common = policy_.clock(0, age);
    return pace < 0 ? common : policy_.paces()[pace].applied_to(common);
  }

  // The root of the mesh for a visit at `age`, `step` after the last. With `exact`, many units make
  // it at that very age.
  int root(Occasion occasion, int count, int pace, double age, double step, bool exact);

  // Calls visit(leaf) for the leaves under a cell that hold this age and some of these levels.
  template <class Visit>
  void for_leaves(int index, double log_age, const Range& levels, const Visit& visit) const {
    const Cell& cell = cells_[index];
    if (cell.is_leaf()) return visit(index);
    const Cell& upper = cells_[cell.first_part + 1];
    const bool below =
        cell.cut_in_age ? log_age < upper.log_ages.low : levels.low < upper.levels.low;
    const bool above = cell.cut_in_age ? !below : levels.high >= upper.levels.low;
    if (below) for_leaves(cell.first_part, log_age, levels, visit);
    if (above) for_leaves(cell.first_part + 1, log_age, levels, visit);
  }

  // Cuts a leaf at these logarithms of the age, and each part at these levels. Both are in order.
  void cut(int index, std::span<const double> log_ages, std::span<const double> levels);

 private:
  int add_root(const Place& place);
  double first_width(const Place& place) const;
  void add_rounding(const Place& place, std::vector<double>& breaks) const;
  std::vector<double> first_levels(const Place& place, const std::vector<double>& breaks) const;
  std::vector<double> first_log_ages(const Place& place, const Range& span) const;

  const Policy& policy_;
  bool keeps_paces_;
  bool follows_age_;
  double widening_;  // of the first cells, for a looser tolerance
  std::vector<double> age_breaks_;
  std::vector<Cell> cells_;
  std::map<Place, int> roots_;
  int exact_ages_ = 0;
};

}  // namespace wearwise::degrading::age_level
