// Where panels begin and end: a first guess from the process's scales, and cuts added to it later.
#pragma once

#include <compare>
#include <span>
#include <vector>

#include "degrading/mesh/tuning.hpp"
#include "numerics/pack.hpp"

namespace wearwise::degrading {

// What is known beforehand of a function on a segment between two thresholds.
struct Grading {
  const MeshTuning* tuning;
  double unit = 1;       // the wear's variance-to-mean ratio
  double step = 0;       // the mean wear between visits, at the top of the segment
  bool repeats = false;  // steps follow each other, so the function is a smoothed staircase
  bool reaches = false;  // a step is as long as the way to failure, wherever it starts
  // Where the step varies with the level, its sizes at the segment's Gauss nodes.
  const Pack* steps = nullptr;
  double top_width = 1;  // of the first panel below the top, where the function is singular
  double bottom_width = 1;
  double widest = 1;
  double scale = 1;  // of the widths that resolve fronts; 1 at the default tolerance
};

// A cut within the first guess. It is held in relative terms, so that the meshes of neighbouring
// restart levels can share it.
struct Cut {
  int segment;
  int panel;        // counted from the top of the segment
  double fraction;  // of the panel's width, from its top

  auto operator<=>(const Cut&) const = default;
};

struct Cell {
  double low;
  double high;
  Cut top;  // where `high` lies
  double bottom_fraction;
  bool ends_segment_above;
  bool ends_segment_below;
  double roughness = 0;  // RisingProcess::roughness, if the function is singular at the top
  int state = -1;
};

// Appends the cells of [low, high] from the top down. `cuts` is sorted.
void add_cells(int segment, double low, double high, const Grading& grading,
               std::span<const Cut> cuts, std::vector<Cell>& cells);

// Appends cuts that should shrink a cell's error by `gain`. `rough_above` says towards which end
// the function is rougher. Returns false if the cell is as narrow as rounding allows.
bool split(const Cell& cell, double gain, bool rough_above, std::vector<Cut>& cuts);

}  // namespace wearwise::degrading
