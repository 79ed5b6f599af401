// The equations of one cell: at each node, V = its rewards + the mean of V where the unit goes
// next.
#pragma once

#include <cstdint>
#include <vector>

#include "degrading/age_level/mesh/cells.hpp"
#include "degrading/age_level/work.hpp"

namespace wearwise::degrading::age_level {

// No integral drops a probability above exp(-kLeastDepth).
inline constexpr double kLeastDepth = 7;

// One way in which a unit leaves a node, by wear or by a repair. It does not depend on the mesh.
struct Departure {
  int node;  // 8 times the index of its age, plus that of its level
  int root;  // of the mesh that it arrives in
  double level;
  double log_age;  // on arrival
  double share;    // the chance of this departure and of arriving, at its present value
  Precision precision;
  bool by_repair = false;
  double scale = 1;  // from the density that was integrated to `share`

  // For wear, in standard form: the step's shape, its chance of survival, and the increments that
  // hold any mass. Those below the least count as none, and `unmoved` is their probability.
  double unit = 1;  // the wear that counts as 1 in that form
  double shape = 0;
  double survival = 1;
  Range increments{};
  double unmoved = 0;

  // With a spread: what the unit has shown before the step, and the paces that this leaves likely.
  double wear_before = 0;
  double shape_before = 0;
  double log_evidence = 0;
  std::span<const Pace> paces{};
};

// A node's weights on another cell's nodes: each of the ages' weights times each of `levels`. Links
// take most of a solve's memory, and reading them much of its time, so they are kept small.
struct Link {
  static constexpr std::int16_t kAllRows = -1;

  std::array<double, kLanes> levels;
  double age;  // as a coordinate in the target's ages, with kAllRows
  int target;
  std::int16_t node;
  std::int16_t row;  // the one of the target's ages that has all the weight, or kAllRows

  Pack level_weights() const { return Pack::load(levels.data()); }
  double mass() const { return sum(level_weights()); }
  void scale(double factor) { (factor * level_weights()).store(levels.data()); }

  // Adds to the target's entries, for this weight of units at the node.
  WEARWISE_INLINE void add_flow(const LobattoBasis& basis, double units, Pack* entries) const {
    const Pack flow = units * level_weights();
    if (row != kAllRows) {
      entries[row] += flow;
      return;
    }
    const Pack ages = basis.weights_at(age);
    for (int i = 0; i < kLanes; ++i) entries[i] += ages[i] * flow;
  }

  // The same from the visits to the link's own cell.
  WEARWISE_INLINE void add_flow(const LobattoBasis& basis, const Pack* visits,
                                Pack* entries) const {
    add_flow(basis, visits[node / kLanes][node % kLanes], entries);
  }
};

struct Reward {
  Block values;  // a pack of levels for each age
  Total total;
};

struct Rows {
  Precision precision;
  double repair_floor;
  std::vector<Reward> rewards;
  std::vector<Departure> departures;  // in the order of their nodes
  std::vector<Link> links;            // likewise, among the inner ones and among the others
  double work;  // of making all this, with the links that have since replaced others
  std::size_t inner_count = 0;  // of the links that stay in the cell's own group, which come first

  std::span<const Link> inner_links() const { return std::span(links).first(inner_count); }
  std::span<const Link> onward_links() const { return std::span(links).subspan(inner_count); }
};

// The rewards and the departures of a cell's nodes.
Rows visit_cell(const Policy& policy, Cells& cells, int index, const Precision& precision,
                Detail detail);

// Sets the links from the departures.
void link_rows(const Policy& policy, const Cells& cells, Rows& rows);

// Moves the links to cells that have since been cut on to their parts. False if there were none.
bool relink_rows(const Policy& policy, const Cells& cells, Rows& rows);

}  // namespace wearwise::degrading::age_level
