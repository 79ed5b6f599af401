#include "degrading/mesh/mesh.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/error.hpp"
#include "numerics/panel.hpp"

namespace wearwise::degrading {
namespace {

constexpr int kMostPanels = 20000;

// The last node lies 2 % of a panel from its top. If no step from there left the panel, its
// equations would be singular. So a panel is no wider than this many steps.
constexpr double kMostStepsInPanel = 12;

// A last panel may be this much wider than planned, rather than leave a sliver below it.
constexpr double kLastPanelStretch = 1.2;

struct Approach {
  double step;  // the mean wear to the next visit
  double blur;
};

// V changes quickly at the levels from which a whole number of steps reaches the threshold. The
// scatter of the wear on that way blurs each such change. Where the steps shorten on the way, a
// little scatter in the last ones is worth more wear down here.
Approach approach_at(double depth, double length, const Grading& g) {
  if (g.steps == nullptr) {
    const double step = g.reaches ? std::max(g.step, depth) : g.step;
    return {step, std::sqrt(g.unit * std::max(depth, step))};
  }
  // The variance of the number of steps to the top, over `unit`, with the step linear between
  // nodes.
  double variance = 0;
  double reached = 0;
  double step = (*g.steps)[kLanes - 1];
  for (int node = kLanes - 1; node >= 0 && reached < depth; --node) {
    const double span = panel_basis().below_top[node] * length - reached;
    const double part = node > 0 ? std::min(span, depth - reached) : depth - reached;
    const double next = step + ((*g.steps)[node] - step) * std::min(part / span, 1.0);
    variance += part / (step * next);
    reached += part;
    step = next;
  }
  return {step,
          std::sqrt(g.unit * step * std::max(g.repeats ? variance * step : depth / step, 1.0))};
}

// The width of the panel whose top lies `depth` below the segment's.
double width_at(double depth, double length, const Grading& g) {
  const MeshTuning& tuned = *g.tuning;
  const double widest =
      std::min(g.widest, std::max(g.bottom_width, tuned.growth_from_bottom * (length - depth)));
  if (g.step == 0) return widest;
  const auto [step, blur] = approach_at(depth, length, g);
  double width = g.scale * blur;
  if (g.reaches) {
    const double irregularity = 1 + tuned.reaching_irregularity * std::sqrt(g.unit);
    width = g.scale * (tuned.reaching_blurs * blur / irregularity + tuned.reaching_growth * depth);
  } else if (g.repeats) {
    // V is then a staircase, whose steps die away as exp(-2 pi^2 blur^2 / step^2).
    const double faded = blur / step;
    width = std::min(width * (tuned.repeating_blurs + faded * faded),
                     std::max(width, tuned.repeating_growth * depth));
  } else {
    width = std::max(tuned.waiting_blurs * width, tuned.waiting_growth * (depth - step));
  }
  if (g.repeats) width = std::min(width, kMostStepsInPanel * (step + g.unit));
  return std::min({width, g.top_width + tuned.growth_from_top * g.scale * depth, widest});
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
    const double bottom = top - low < kLastPanelStretch * width ? low : top - width;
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
    // V is singular at a threshold, so the cuts approach it geometrically. Each gains about a
    // factor of 20.
    constexpr int kMostCuts = 6;
    constexpr double kFirstShare = 0.32;
    constexpr double kRatio = 0.1;
    constexpr double kGainPerCut = 20;
    double share = kFirstShare;
    for (int level = 0; level < kMostCuts && gain > 1 && share * width > narrowest; ++level) {
      cut_at(rough_above ? share : 1 - share);
      share *= kRatio;
      gain /= kGainPerCut;
    }
    return true;
  }
  // Where V is smooth, the error falls at least as the eighth power of the width.
  constexpr double kGainOfHalves = 100;
  constexpr double kGainOfThirds = 15000;
  const int pieces = gain < kGainOfHalves ? 2 : gain < kGainOfThirds ? 3 : 4;
  for (int piece = 1; piece < pieces; ++piece) cut_at(static_cast<double>(piece) / pieces);
  return true;
}

}  // namespace wearwise::degrading
