// The equations of one cell: at each node, V = its rewards + the mean of V where the unit goes
// next.
#pragma once

#include <vector>

#include "degrading/age_level/cells.hpp"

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

// A node's weights on another cell's nodes: each of `ages` times each of `levels`.
struct Link {
  Pack ages;
  Pack levels;
  int node;
  int target;
  int age_count;  // of the target

  double mass() const { return sum(ages) * sum(levels); }

  // Adds to the entries of the target, from the visits to the link's own cell.
  WEARWISE_INLINE void add_flow(const Pack* visits, Pack* entries) const {
    const Pack flow = visits[node / kLanes][node % kLanes] * levels;
    for (int age = 0; age < age_count; ++age) entries[age] += ages[age] * flow;
  }

  // The target's values times the weights, summed over its ages.
  WEARWISE_INLINE Pack weighted(const Pack* values) const {
    if (age_count == 1) return levels * values[0];
    // In two halves, which the processor can work on at once.
    Pack even = ages[0] * values[0];
    Pack odd = ages[1] * values[1];
    for (int age = 2; age < kLanes; age += 2) {
      even += ages[age] * values[age];
      odd += ages[age + 1] * values[age + 1];
    }
    return levels * (even + odd);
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
  std::vector<Link> links;            // likewise
  double work;  // of making all this, in departures of one pace, of about 3 microseconds each
};

// The rewards and the departures of a cell's nodes.
Rows visit_cell(const Policy& policy, Cells& cells, int index, const Precision& precision,
                Detail detail);

// Sets the links from the departures.
void link_rows(const Policy& policy, const Cells& cells, Rows& rows);

// Moves the links to cells that have since been cut on to their parts. False if there were none.
bool relink_rows(const Policy& policy, const Cells& cells, Rows& rows);

}  // namespace wearwise::degrading::age_level
