// Passes over all the panels of a mesh. A forward pass finds a cycle's totals, and a backward pass
// finds which panels their error comes from.
#pragma once

#include <vector>

#include "parallel/solve/panel.hpp"
#include "study/model.hpp"

namespace wearwise::parallel {

class Sweep {
 public:
  Sweep(const System& system, const Policy& policy, const States& states, const Mesh& mesh,
        Resolution resolution);

  // A cycle's totals, by the transposed equation. Its unknowns are the expected numbers of visits
  // to each age and state. They are carried on from a new system until too few are left to matter.
  Cycle forward(Tolerance tolerance);

  // Call this after `forward`. It estimates each panel's share of the error in the sum of the
  // totals times `weights`: the error of interpolating V there, times the number of visits to the
  // panel.
  std::vector<double> panel_errors(const Cycle& weights);

 private:
  std::vector<Pack>& values(int panel);
  void push(Move& move, int state, const Pack& flow);
  Pack pull(const Move& move, int state);
  void forward_panel(int index, Cycle& totals);
  void backward_panel(int index, const Cycle& weights);
  double rarest(const Cycle& totals) const;

  const System& system_;
  const Policy& policy_;
  const Mesh& mesh_;
  int state_count_;
  Panel panel_;
  std::vector<std::vector<Pack>> values_;    // by panel and state: visits forward, and V backward
  std::vector<std::vector<double>> visits_;  // by panel and state
};

}  // namespace wearwise::parallel
