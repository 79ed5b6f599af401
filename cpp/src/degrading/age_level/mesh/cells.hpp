// The meshes on which V is a polynomial of degree 7 in the level and in the logarithm of the age.
//
// V is held for each kind of visit, just before the visit. Many visits fall at a few exact ages,
// such as a unit's first one or a periodic schedule's, and each such age has a mesh of levels
// alone. All other visits fall in meshes of age and level, one for each doubling of the age. Each
// mesh is a k-d tree, and is made when a unit first reaches it.
//
// A mesh's ages count from its restart's age, which is 0 unless StateSpace::has_runs.
#pragma once

#include <map>
#include <set>
#include <vector>

#include "degrading/age_level/mesh/state.hpp"

namespace wearwise::degrading::age_level {

// Exact ages that differ by less than this share are one age, reached by different sums.
inline constexpr double kSameAge = 1e-11;

// A narrower range of levels, or of the logarithm of the age, is not cut.
inline constexpr double kNarrowestCut = 1e-12;

// What a mesh is for. Meshes sort in the order in which a unit meets them, repairs aside.
struct Place {
  bool spans_ages;
  double age;  // the exact one, or the first of the span
  int count;   // of the inspections since the last replacement, for as long as they matter
  Occasion occasion;
  Restart restart{};
  int pace = -1;  // its index in Cells::paces, if StateSpace::keeps_paces and it has been drawn

  auto operator<=>(const Place&) const = default;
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
  // The levels of one of a mesh's first cells, on a scale where the top segment between two breaks
  // runs from -1 to 0, the next from -2 to -1, and so on. No width for a cell that holds several.
  Range segments{};
  int bend = -1;  // if its levels move with the age. `levels` are then those at one age.

  bool is_leaf() const { return first_part < 0; }
  int age_count() const { return place.spans_ages ? kLanes : 1; }
  Pack ages() const { return place.spans_ages ? exp(log_ages.nodes()) : place.age; }
};

class Cells {
 public:
  // Cell 0 is a new unit.
  Cells(const Policy& policy, double rtol, Detail detail);

  const Cell& operator[](int index) const { return cells_[index]; }
  std::size_t size() const { return cells_.size(); }

  const StateSpace& space() const { return space_; }

  // The rule over the true paces. It is empty if there is no spread.
  std::span<const Pace> paces() const { return paces_; }

  // The bottom of the meshes where wear can fall. V is extrapolated below it.
  double deepest() const { return deepest_; }

  // Whether no unit lives to the span of ages that holds this one.
  bool is_beyond_life(double age) const { return std::ldexp(1.0, std::ilogb(age)) > oldest_; }

  // The clock of a unit with this pace and this past.
  Clock clock(int pace, const Past& past) const {
    const Clock common = policy_.clock(past.restart.level, past.age());
    return pace < 0 ? common : paces_[pace].applied_to(common);
  }

  // The root of the mesh for a visit at `place.age`, `step` after the last. Unless
  // `place.spans_ages`, many units make it at that very age.
  int root(Place place, double step);

  Range levels_at(const Cell& cell, double log_age) const {
    return cell.bend < 0 ? cell.levels : bends_[cell.bend].moved(cell.levels, log_age);
  }

  // Calls visit(leaf) for the leaves under a cell that hold this age and some of these levels.
  template <class Visit>
  void for_leaves(int index, double log_age, const Range& levels, const Visit& visit) const {
    const Cell& cell = cells_[index];
    if (cell.is_leaf()) return visit(index);
    const Cell& upper = cells_[cell.first_part + 1];
    const double cut = cell.cut_in_age ? upper.log_ages.low : levels_at(upper, log_age).low;
    const bool below = (cell.cut_in_age ? log_age : levels.low) < cut;
    const bool above = cell.cut_in_age ? !below : levels.high >= cut;
    if (below) for_leaves(cell.first_part, log_age, levels, visit);
    if (above) for_leaves(cell.first_part + 1, log_age, levels, visit);
  }

  // Cuts a cell at these logarithms of the age, and each part at these levels. Both are in order.
  // If the cell has been cut before, that must have been in the other direction alone.
  void cut(int index, std::span<const double> log_ages, std::span<const double> levels);

  // Takes the meshes that hold these cells as patterns. A mesh that follows a new restart then
  // starts with the cuts of its like after the nearest of their restarts (see patterns.cpp).
  void set_patterns(std::span<const int> cells);

 private:
  // A kink of V that moves with the age. It would cross any straight cell, so the cells of a range
  // of levels stretch on one side of it and shrink on the other, and one edge follows it.
  struct Bend {
    Range log_ages;
    Range levels;
    double kink;  // at the middle of the ages, where the cells' own levels hold
    Pack kinks;   // at the nodes of the ages

    Range moved(const Range& own, double log_age) const;
  };

  int add_root(const Place& place);
  void cut_first_levels(int index);
  void set_segments(int index, std::vector<double> breaks);
  int pattern_for(const Place& place);
  void add_first_cells(int index, std::vector<int>& found) const;
  void follow_pattern(int root);
  void copy_cuts(int pattern, int index);
  void add_bend(Cell& cell, const Range& levels, double kink);
  std::vector<double> fixed_breaks(const Place& place, double age) const;
  std::vector<double> edges_of_kink(const Place& place, double age) const;
  bool may_bend(const Place& place) const;
  double first_width(const Place& place) const;
  void add_rounding(const Place& place, double level, std::vector<double>& breaks) const;
  std::vector<double> first_levels(const Place& place, const std::vector<double>& breaks) const;
  std::vector<double> first_log_ages(const Place& place, const Range& span) const;

  const Policy& policy_;
  StateSpace space_;
  std::vector<Pace> paces_;
  double deepest_;
  double oldest_;
  double widening_;  // of the first cells, for a looser tolerance
  std::vector<double> age_breaks_;
  std::vector<double> restart_breaks_;
  std::vector<Cell> cells_;
  std::vector<Bend> bends_;
  std::map<Place, int> roots_;
  std::map<Restart, std::set<int>> patterns_;  // the roots of the meshes that follow each
  std::map<Restart, const std::set<int>*> nearest_patterns_;
  int exact_ages_ = 0;
};

}  // namespace wearwise::degrading::age_level
