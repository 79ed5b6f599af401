// The backward equations of a policy, by collocation.
//
// V(x), the expected total of an event from level x to the next replacement, obeys
//
//     V(x) = r(x) + E[V(where the unit is next)],
//
// where the unit moves by wear or by repair. V is smooth between thresholds, so it is a polynomial
// on each cell, and the equation is imposed at the cell's Gauss nodes. One transposed solve gives
// the expected visits to each node, and each total is then a dot product with its r.
#pragma once

#include <algorithm>
#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <vector>

#include "degrading/kernels.hpp"
#include "degrading/level/size.hpp"
#include "degrading/mesh/layout.hpp"
#include "degrading/run.hpp"
#include "numerics/linear/chain.hpp"

namespace wearwise::degrading {

struct Reward {
  Pack values;
  Total total;
};

// What is asked of the equations.
struct Request {
  Precision precision;
  double cutoff;  // a transient state that is less likely than this is left out
  Detail detail;
  // Impose each equation on average over its cell (Galerkin's method), not just at the nodes. That
  // takes five times the work, and makes the weights right as a density, not just for sums.
  bool averaged;
  // If given, the equations cover only the way from this restart level to the next.
  std::optional<double> single_run;
};

class Equations {
 public:
  // What is kept of each state.
  struct Record {
    Pack activity = 1;  // roughly, the probability that a visit finds the unit moved on in its cell
    int first_reward = 0;
    int end_reward = 0;
    bool queued = false;
    bool built = false;
    bool repairs = false;
  };

  // Builds every state that can be reached from state 0, the start, and solves for their weights.
  // False if `size` gave up.
  bool solve(const Policy& policy, const Request& request);

  std::span<const Reward> rewards(int state) const {
    const Record& record = records[state];
    return std::span(rewards_).subspan(record.first_reward,
                                       record.end_reward - record.first_reward);
  }

  Nodes nodes(int state) const {
    const Cell& cell = layout.cells[layout.states[state].cell];
    return {cell.low, cell.high};
  }

  // The probabilities that a noisy reading at these nodes stays below `level`, and does not.
  Tails reading_against(const Nodes& at, double level) const;

  const Request& request() const { return request_; }

  SizeWatch size;
  Layout layout;
  Chain chain;
  std::vector<Record> records;
  std::vector<std::pair<int, Chain::Link>> repairs;  // the links that are repairs, by their state
  std::vector<Pack> weights;                         // the expected visits to each node in a cycle

 private:
  // A block on its way into the chain, with the mass and the mean level that it carries.
  struct Arrival {
    // The moments are left for `land` to set, since clearing them would take time.
    Arrival(int to_layer, Stage to_stage, int to_cell)
        : layer(to_layer), stage(to_stage), cell(to_cell) {}

    Block moments;
    int layer;
    Stage stage;
    int cell;
  };
  struct Flow {
    Pack mass = 0;
    Pack level = 0;
  };

  // What the layers of one age are interpolated from.
  struct AgeWeights {
    AgeGrid::Values ages;
    AgeGrid::Values shares;
    std::array<int, AgeGrid::kNodes> blocks;  // in the chain: the identity times each share
  };

  void factorise();
  const AgeWeights& age_weights(const Layer& layer);
  int state_at(int layer, Stage stage, int cell);
  Chain::Link connect(int layer, Stage stage, int cell, const Block& block);
  Chain::Link connect(int layer, Stage stage, int cell, int block);
  void add(Total total, const Pack& values);
  void add_action(Total count, Total level, Total restart, const Pack& share, const Pack& found);
  void accumulate(Total total, const Pack& values);
  void add_idle(const Flow& flow);
  void close_rewards();

  void build_averaged(const Nodes& cell);
  void build(const Nodes& at);
  void interpolate_in_age(const Nodes& at);
  void mix_paces(const Nodes& at);
  void collect_at(const Nodes& at, int layer, Stage stage);
  void inspect_noisily(const Nodes& at);
  void visit(const Nodes& at, const Pack& share, Occasion occasion);
  void follow(const Nodes& at, const Pack& share, Occasion occasion, Decision decision, bool noisy);
  void depart(const Nodes& at, const Pack& share, Decision decision);
  void repair(const Nodes& at, const Pack& share);
  void restart(const Nodes& at);
  Flow land_survivors(const Nodes& at, const Pack& shape, const Tails& fate, const Pack& share,
                      int layer, std::initializer_list<Stage> stages);
  bool ends_cycle(int layer, double low, double high) const;
  bool keeps_after_repair(const Arrival& arrival) const;
  template <class Land>
  void collect(int layer, Stage stage, double lowest, double highest, const Land& land);
  template <class Land>
  void collect_restarts(History history, double lowest, double highest, const Land& land);
  bool conserves(const Pack& mass, const Pack& wanted, int attempt) const;

  const Policy* policy_ = nullptr;
  Request request_{};
  std::optional<Fractions> fractions_;
  std::vector<Reward> rewards_;
  std::vector<Arrival> arrivals_;
  std::vector<std::pair<std::int64_t, int>> queue_;
  std::vector<int> order_;
  std::map<double, AgeWeights> age_weights_;

  // The state being built.
  int state_ = 0;
  int layer_ = 0;
  bool restart_weighted_ = false;
  Precision precision_{};
  std::optional<Block> average_;  // from the rows on a part of the cell to the cell's own
  std::array<Pack, kTotalCount> sums_{};
  std::uint32_t present_ = 0;
};

// Adds to arrivals_ what `land` puts on each of a mesh's cells between two levels.
template <class Land>
void Equations::collect(int layer, Stage stage, double lowest, double highest, const Land& land) {
  const Mesh mesh = layout.mesh(layer, stage);
  const auto cells = layout.cells.begin();
  auto cell = std::partition_point(cells + mesh.begin, cells + mesh.end,
                                   [&](const Cell& c) { return c.high < lowest; });
  for (; cell != cells + mesh.end && cell->low <= highest; ++cell) {
    Arrival& arrival = arrivals_.emplace_back(layer, stage, static_cast<int>(cell - cells));
    if (!land(cell->low, cell->high, arrival.moments)) arrivals_.pop_back();
  }
}

}  // namespace wearwise::degrading
