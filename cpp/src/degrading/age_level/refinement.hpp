// Chooses the cells to cut after a pass, and cuts them.
//
// Those with the most error for their work go first. Where the restart level matters, a cut of a
// cell of restarts discards all the meshes that follow its nodes, so it is made sparingly.
#pragma once

#include <map>
#include <tuple>
#include <vector>

#include "degrading/age_level/estimate.hpp"

namespace wearwise::degrading::age_level {

class Refinement {
 public:
  // `excess` is the worst rate's error, as a multiple of what the mesh may have. False if no cell
  // could be cut.
  bool refine(Cells& cells, const std::vector<CellError>& errors, double excess);

 private:
  // The errors of a cell of restarts, and of the meshes that follow its nodes.
  struct RestartErrors {
    double own = 0;
    double following = 0;
  };

  // A cell that starts runs, or else the levels that cells of restarts have in common.
  using RestartKey = std::tuple<int, double, double>;

  bool is_rough(const RestartKey& key, const RestartErrors& now);

  std::map<RestartKey, RestartErrors> last_;  // from the pass before
};

}  // namespace wearwise::degrading::age_level
