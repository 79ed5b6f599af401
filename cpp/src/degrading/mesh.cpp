#include "degrading/mesh.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/error.hpp"

namespace wearwise::degrading {
namespace {

constexpr int kMostPanels = 20000;

// The width of the panel whose top lies `depth` below the segment's. The constants, here and in
// Layout::grading, minimise the work on random studies. They do not bear on the accuracy.
double width_at(double depth, double length, const Grading& g) {
  const double widest = std::min(g.widest, std::max(g.bottom_width, 0.66 * (length - depth)));
  if (g.step == 0) return widest;
  const double step = g.reaches ? std::max(g.step, depth) : g.step;
  // The threshold's image after some steps is blurred by the spread of the wear over that way.
  const double blur = std::sqrt(g.unit * std::max(depth, step));
  double width = g.scale * blur;
  if (g.reaches) {
    width = g.scale * (4.1 * blur / (1 + 6 * std::sqrt(g.unit)) + 1.1 * depth);
  } else if (g.repeats) {
    // A staircase's steps die away as exp(-2 pi^2 blur^2 / step^2).
    const double faded = blur / step;
    width = std::min(width * (1.63 + faded * faded), std::max(width, 2 * depth));
  } else {
    width = std::max(4.6 * width, 1.7 * (depth - step));
  }
  // The last node lies 2 % of a panel from its top. If no step from there left the panel, its
  // equations would be singular.
  if (g.repeats) width = std::min(width, 12 * (step + g.unit));
  return std::min({width, g.top_width + 3.2 * g.scale * depth, widest});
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
    const double bottom = top - low < 1.2 * width ? low : top - width;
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
    double share = 0.32;
    for (int level = 0; level < 6 && gain > 1 && share * width > narrowest; ++level) {
      cut_at(rough_above ? share : 1 - share);
      share *= 0.1;
      gain /= 20;
    }
    return true;
  }
  const int pieces = gain < 100 ? 2 : gain < 15000 ? 3 : 4;
  for (int piece = 1; piece < pieces; ++piece) cut_at(static_cast<double>(piece) / pieces);
  return true;
}

}  // namespace wearwise::degrading
