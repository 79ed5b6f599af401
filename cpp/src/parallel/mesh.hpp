// Where the axis of age is cut, before anything is known of the solution.
#pragma once

#include <vector>

#include "parallel/system.hpp"

namespace wearwise::parallel {

inline constexpr double kSpentHazard = 45;  // exp(-45) is 3e-20
inline constexpr int kMostPanels = 8'000;

struct Mesh {
  std::vector<double> edges;  // of the panels, from 0
  std::vector<double> cuts;   // of the quadrature; they include the edges, except on a lattice
  bool lattice = false;       // intervals begin only on the edges, so a panel needs one node

  // Ages past the last edge fall in one more panel, which has this index.
  int panels() const { return static_cast<int>(edges.size()) - 1; }
};

// A lower bound on the share of its hazard that a component really suffers. Repairs undo failures,
// so components can outlive their own law.
double hazard_share(const System& system, const Rule& rule);

// Rising ages from 0, between which every lifetime is smooth to about `tolerance`. They end where
// no component is left, or with the clock reset, after one interval.
std::vector<double> smooth_cuts(const System& system, const Rule& rule, double tolerance);

// Panels on which V is likely to be smooth too, given the `smooth_cuts`.
std::vector<double> panel_edges(const System& system, const Rule& rule, double tolerance,
                                const std::vector<double>& cuts);

}  // namespace wearwise::parallel
