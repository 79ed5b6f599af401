// Where the axis of age is cut, before anything is known of the solution.
#pragma once

#include <vector>

#include "parallel/system.hpp"

namespace wearwise::parallel {

// No component is followed beyond this cumulative hazard: exp(-45) is 3e-20.
inline constexpr double kFinalHazard = 45;
// Refinement gives up at this many panels, which bounds the time of a solve.
inline constexpr int kMostPanels = 8'000;

// Without repairs, intervals begin only at multiples of their length. Those ages are a lattice.
struct Mesh {
  std::vector<double> edges;  // of the panels, from 0
  std::vector<double> cuts;   // of the quadrature; they include the edges, except on a lattice
  bool lattice = false;       // intervals begin only on the edges, so a panel needs one node

  // Ages past the last edge fall in one more panel, which has this index.
  int panels() const { return static_cast<int>(edges.size()) - 1; }
};

// Repairs undo some failures, so components can outlive their own law. This is a lower bound on
// the share of a component's hazard that leads to a lasting failure.
double hazard_share(const System& system, const Policy& policy);

// Rising ages from 0, between which every lifetime is smooth to about `tolerance`. They end where
// no component is left, or with the clock reset, after one interval.
std::vector<double> smooth_cuts(const System& system, const Policy& policy, double tolerance);

// Panels on which the solution V (see panel.hpp) is likely to be smooth too. `cuts` are the
// `smooth_cuts`.
std::vector<double> panel_edges(const System& system, const Policy& policy, double tolerance,
                                const std::vector<double>& cuts);

}  // namespace wearwise::parallel
