// The states whose V is a weighted sum of V at the same level in other layers: those of the ages
// that it is interpolated from, or those of the paces that a unit may draw.
#include "degrading/level/equations.hpp"

namespace wearwise::degrading {

// Sets arrivals_ to the cells of a mesh that hold these levels.
void Equations::collect_at(const Nodes& at, int layer, Stage stage) {
  const Pack levels = at.levels();
  arrivals_.clear();
  collect(layer, stage, smallest(levels), largest(levels),
          [&](double low, double high, Block& moments) {
            const Mask inside = (at.distance_to(low) <= 0) & (at.distance_to(high) > 0);
            moments = {};
            add_moments(moments, 1 - at.distance_to(high) * (2 / (high - low)),
                        select(inside, Pack(1), 0));
            return any(inside);
          });
}

void Equations::mix_paces(const Nodes& at) {
  const Stage stage = layout.states[state_].stage;
  for (int pace = 0; pace < std::ssize(layout.paces); ++pace) {
    const double weight = std::exp(layout.paces[pace].log_weight);
    const int layer = layout.with_pace(layer_, pace);
    if (stage == Stage::start) {
      Block first{};
      first[0] = weight;
      connect(layer, stage, layout.mesh(layer, stage).begin, first);
      continue;
    }
    collect_at(at, layer, stage);
    for (const Arrival& arrival : arrivals_)
      connect(layer, stage, arrival.cell, node_weights(arrival.moments, weight));
  }
}

const Equations::AgeWeights& Equations::age_weights(const Layer& layer) {
  const auto [entry, added] = age_weights_.try_emplace(layer.history.age);
  AgeWeights& own = entry->second;
  if (!added) return own;
  own.ages = layout.ages.nodes(layer.span);
  own.shares = layout.ages.weights(layer.span, layer.history.age);
  for (int node = 0; node < AgeGrid::kNodes; ++node) {
    Block block = panel_basis().identity;
    for (Pack& column : block) column *= own.shares[node];
    own.blocks[node] = chain.store(block);
  }
  return own;
}

void Equations::interpolate_in_age(const Nodes& at) {
  const Stage stage = layout.states[state_].stage;
  History history = layout.layers[layer_].history;
  const Origin origin = layout.layers[layer_].origin;
  const AgeWeights& own = age_weights(layout.layers[layer_]);
  // The error in the level is counted in the nodes' layers, if they have this very cell.
  records[state_].activity = 0;
  for (int node = 0; node < AgeGrid::kNodes; ++node) {
    history.age = own.ages[node];
    collect_at(at, layout.layer(history, origin), stage);
    for (const Arrival& arrival : arrivals_) {
      const Cell& cell = layout.cells[arrival.cell];
      if (cell.low == at.bottom && cell.high == at.top) {
        connect(arrival.layer, stage, arrival.cell, own.blocks[node]);
        continue;
      }
      if (node + 1 < AgeGrid::kNodes) records[state_].activity = 1;
      connect(arrival.layer, stage, arrival.cell, node_weights(arrival.moments, own.shares[node]));
    }
  }
}

}  // namespace wearwise::degrading
