// A table's rows for each band of ages, and the Gauss points at which a density is held there.
#pragma once

#include <vector>

#include "degrading/policy/policy.hpp"

namespace wearwise::degrading::lattice {

// What an inspection that finds a level from `low` to `high` leads to.
struct Row {
  double low;
  double high;
  Decision decision;
  double interval;
};

struct Band {
  double start;
  double end;
  std::vector<Row> rows;
};

// The first row of each reaches down to `lowest`.
std::vector<Band> bands_of(const Policy& policy, double lowest);

// The greatest time of which every interval to an inspection is a whole multiple. It is 0, or
// nearly so, if there is none.
double common_step(const Policy& policy, const std::vector<Band>& bands);

// In rising order, and padded to whole packs with points of no weight.
struct Points {
  std::vector<double> levels;
  std::vector<double> weights;
  std::vector<const Row*> rows;

  int blocks() const { return static_cast<int>(levels.size()) / kLanes; }
};

// The points integrate to about `rtol`, and each rule then gets `extra` more.
Points points_of(const Policy& policy, const std::vector<Band>& bands, const Band& band,
                 double rtol, int extra);

}  // namespace wearwise::degrading::lattice
