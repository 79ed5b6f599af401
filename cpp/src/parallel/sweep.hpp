// Passes over all the panels of a mesh: forward for the totals, and backward to place their error.
#pragma once

#include <vector>

#include "parallel/panel.hpp"
#include "study/model.hpp"

namespace wearwise::parallel {

class Sweep {
 public:
  Sweep(const System& system, const Rule& rule, const States& states, const Mesh& mesh,
        Resolution resolution);

  // A cycle's totals, by the transposed equation. It carries visits on from a new system, until
  // too few are left to matter.
  Cycle forward(Tolerance tolerance);

  // After `forward`: what each panel may add to the error of the totals' sum with `weights`. That
  // is the part of V which its polynomials barely resolve, times the visits that meet it.
  std::vector<double> roughness(const Cycle& weights);

 private:
  std::vector<Pack>& values(int panel);
  void push(Move& move, int state, const Pack& flow);
  Pack pull(const Move& move, int state);
  void forward_panel(int index, Cycle& totals);
  void backward_panel(int index, const Cycle& weights);
  double rarest(const Cycle& totals) const;

  const System& system_;
  const Rule& rule_;
  const Mesh& mesh_;
  int state_count_;
  Panel panel_;
  std::vector<std::vector<Pack>> values_;    // by panel and state: visits forward, and V backward
  std::vector<std::vector<double>> visits_;  // by panel and state
};

}  // namespace wearwise::parallel
