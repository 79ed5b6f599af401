#include "degrading/mesh.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/error.hpp"

namespace wearwise::degrading {
namespace {

constexpr int kMostPanels = 20000;

// The width of the panel whose top lies `depth` below the segment's.
double width_at(double depth, double length, const Grading& g) {
  const double step = g.reaches ? std::max(g.step, depth) : g.step;
  // The threshold's image after some steps is blurred by the spread of the wear over that way.
  const double blur = std::sqrt(g.unit * std::max(depth, step));
  // A staircase's steps die away as exp(-2 pi^2 blur^2 / step^2).
  const bool has_fronts = g.repeats ? blur < 0.6 * step : depth < step + 7 * blur;
  double width = has_fronts ? 4 * blur : std::max(4 * blur, 3 * depth);
  // The last node lies 2 % of a panel from its top. If no step from there left the panel, its
  // equations would be singular.
  if (g.repeats) width = std::min(width, 12 * (step + g.unit));
  width = std::min({width, g.top_width + 4 * depth, g.widest});
  return std::min(width, std::max(g.bottom_width, 0.7 * (length - depth)));
}

}  // namespace

void add_cells(int segment, double low, double high, const Grading& grading,
               std::span<const Cut> cuts, std::vector<Cell>& cells) {
  auto cut = cuts.begin();
  double top = high;
  for (int panel = 0; top > low; ++panel) {
    if (panel == kMostPanels) {
      throw Error(Status::limit,
                  "The wear is so regular, and the inspections so frequent, that "
                  "the mesh passes the limit of 20,000 panels. Use simulate.");
    }
    const double width = std::max(width_at(high - top, high - low, grading), 1e-13);
    const double bottom = top - low < 1.3 * width ? low : top - width;
    Cell cell{bottom, top, {segment, panel, 0}, 1, false, false};
    const auto add = [&](double cell_low, double fraction) {
      if (cell_low >= cell.high) return;
      cells.push_back(
          {cell_low, cell.high, cell.top, fraction, cell.high == high, cell_low == low});
      cell.high = cell_low;
      cell.top.fraction = fraction;
    };
    cut = std::lower_bound(cut, cuts.end(), cell.top);
    for (; cut != cuts.end() && cut->segment == segment && cut->panel == panel; ++cut) {
      add(std::max(top - cut->fraction * (top - bottom), bottom), cut->fraction);
    }
    add(bottom, 1);
    top = bottom;
  }
}

bool split(const Cell& cell, double gain, bool rough_above, std::vector<Cut>& cuts) {
  const double width = cell.high - cell.low;
  const double narrowest = 4e-16 * cell.high;
  if (width < 8 * narrowest) return false;
  const auto cut_at = [&](double share) {
    const double fraction = cell.top.fraction + share * (cell.bottom_fraction - cell.top.fraction);
    cuts.push_back({cell.top.segment, cell.top.panel, fraction});
  };
  if (rough_above ? cell.ends_segment_above : cell.ends_segment_below) {
    // A singularity at a threshold: shrink geometrically towards it.
    double share = 0.3;
    for (int level = 0; level < 4 && gain > 1 && share * width > narrowest; ++level) {
      cut_at(rough_above ? share : 1 - share);
      share *= 0.25;
      gain /= 20;
    }
    return true;
  }
  const int pieces = gain < 300 ? 2 : 3;
  for (int piece = 1; piece < pieces; ++piece) cut_at(static_cast<double>(piece) / pieces);
  return true;
}

}  // namespace wearwise::degrading
