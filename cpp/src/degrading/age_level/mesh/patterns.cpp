// First meshes for new restart nodes.
//
// A cut of a cell of restarts discards the meshes that follow its nodes. The new nodes' meshes need
// much the same cuts, and would take several passes to find them again. So each copies them, in
// shares of its first cells, from the mesh of the nearest old node.
#include <algorithm>

#include "degrading/age_level/mesh/cells.hpp"

namespace wearwise::degrading::age_level {
namespace {

// A first cell copies no cuts from one that has less than this share in common with it.
constexpr double kLeastLikeness = 0.3;

// The most by which two exact ages that are alike may differ, as a share of their sum.
constexpr double kMostAgeGap = 0.2;

double gap_in_age(double age, double other) {
  return std::abs(age - other) / (age + other + 1e-300);
}

// What two ranges have in common, as a share of all that they cover.
double likeness(const Range& one, const Range& other) {
  const double covered = std::max(one.high, other.high) - std::min(one.low, other.low);
  const double common = std::min(one.high, other.high) - std::max(one.low, other.low);
  return covered > 0 ? std::max(common, 0.0) / covered : 1;
}

}  // namespace

// For the first cells under this one, which has just been cut at these breaks among others.
void Cells::set_segments(int index, std::vector<double> breaks) {
  breaks.insert(breaks.begin(), cells_[index].levels.low);
  breaks.push_back(cells_[index].levels.high);
  std::vector<int> first_cells;
  add_first_cells(index, first_cells);
  for (const int first : first_cells) {
    Cell& cell = cells_[first];
    const auto top = std::lower_bound(breaks.begin() + 1, breaks.end() - 1, cell.levels.middle());
    const auto count = [&](double level) {
      return static_cast<double>(top + 1 - breaks.end()) - (*top - level) / (*top - top[-1]);
    };
    cell.segments = {count(cell.levels.low), count(cell.levels.high)};
  }
}

void Cells::set_patterns(std::span<const int> cells) {
  patterns_.clear();
  nearest_patterns_.clear();
  for (const int index : cells) {
    const Cell& cell = cells_[index];
    // A new unit's meshes are finer than any one node needs.
    if (cell.place.restart != Restart{}) patterns_[cell.place.restart].insert(cell.root);
  }
}

// The root of the mesh to copy, or -1 if there is none.
int Cells::pattern_for(const Place& place) {
  const Restart& restart = place.restart;
  if (patterns_.empty() || restart == Restart{}) return -1;
  const std::set<int>*& roots = nearest_patterns_[restart];
  if (roots == nullptr) {
    roots = &std::ranges::min_element(patterns_, {}, [&](const auto& other) {
               return std::abs(other.first.level - restart.level) +
                      gap_in_age(other.first.age, restart.age);
             })->second;
  }
  int best = -1;
  double least_gap = kMostAgeGap;
  for (const int root : *roots) {
    const Place& other = cells_[root].place;
    if (other.spans_ages == place.spans_ages && other.count == place.count &&
        other.occasion == place.occasion && other.pace == place.pace &&
        gap_in_age(other.age, place.age) < least_gap) {
      best = root;
      least_gap = gap_in_age(other.age, place.age);
    }
  }
  return best;
}

void Cells::add_first_cells(int index, std::vector<int>& found) const {
  const Cell& cell = cells_[index];
  if (cell.is_leaf() || cell.segments.width() > 0) return found.push_back(index);
  add_first_cells(cell.first_part, found);
  add_first_cells(cell.first_part + 1, found);
}

void Cells::follow_pattern(int root) {
  const int pattern = pattern_for(cells_[root].place);
  if (pattern < 0) return;
  std::vector<int> own;
  std::vector<int> others;
  add_first_cells(root, own);
  add_first_cells(pattern, others);
  for (const int index : own) {
    const auto likeness_to = [&](int other) {
      return likeness(cells_[index].segments, cells_[other].segments) *
             likeness(cells_[index].log_ages, cells_[other].log_ages);
    };
    const int best = std::ranges::max(others, {}, likeness_to);
    if (likeness_to(best) >= kLeastLikeness) copy_cuts(best, index);
  }
}

void Cells::copy_cuts(int pattern, int index) {
  const Cell whole = cells_[pattern];
  if (whole.is_leaf()) return;
  const auto side = whole.cut_in_age ? &Cell::log_ages : &Cell::levels;
  const Range own = cells_[index].*side;
  if (own.width() < kNarrowestCut) return;
  const double share = (cells_[whole.first_part].*side).width() / (whole.*side).width();
  const std::array place{own.low + share * own.width()};
  const std::span<const double> none;
  cut(index, whole.cut_in_age ? place : none, whole.cut_in_age ? none : place);
  for (const int part : {0, 1}) copy_cuts(whole.first_part + part, cells_[index].first_part + part);
}

}  // namespace wearwise::degrading::age_level
