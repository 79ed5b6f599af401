// Finding the states and solving for their weights. rows.cpp says what happens in each.
#include "degrading/level/equations.hpp"

#include <algorithm>
#include <bit>
#include <functional>

#include "numerics/threads.hpp"

namespace wearwise::degrading {
namespace {

// Sorts by age, then by `stage_rank`, then by cell. In a span, the interpolated states come first.
std::int64_t sort_key(const Layer& layer, int stage_rank, int cell) {
  const std::int64_t age = layer.span >= 0 ? (1 << 28) + 2 * layer.span + (layer.between ? 0 : 1)
                                           : layer.history.periods + layer.history.waits;
  return ((age * 8 + stage_rank) << 30) + cell;
}

// At one age, the order in which a unit passes through the stages. A pace is drawn before the run.
int passage_rank(const Layout& layout, const State& state) {
  constexpr int kDrawRank = 4;
  if (state.stage != Stage::start && layout.mixes_paces(state)) return kDrawRank;
  //                                                start run seen wait act restart
  constexpr std::array<int, kStageCount> kRanks = {3, 6, 0, 5, 1, 2};
  return kRanks[static_cast<int>(state.stage)];
}

// The order of elimination. The few states that draw a pace come last, so that only they fill in.
int elimination_rank(const Layout& layout, const State& state) {
  const bool last = state.stage != Stage::start && layout.mixes_paces(state);
  return last ? kStageCount : static_cast<int>(state.stage);
}

}  // namespace

int Equations::state_at(int layer, Stage stage, int cell) {
  int& state = layout.cells[cell].state;
  if (state < 0) {
    state = chain.add_state();
    layout.states.push_back({layer, stage, cell});
    records.emplace_back();
    weights.emplace_back(0);
  }
  return state;
}

// Unless repairs speed up the wear, the layers of different restart levels have many equal blocks.
Chain::Link Equations::connect(int layer, Stage stage, int cell, const Block& block) {
  const int stored = average_ ? chain.store(product(*average_, block)) : chain.store(block);
  return connect(layer, stage, cell, chain.merge(stored));
}

// States are built in the order in which a unit meets them, so until the solve `weights` can hold
// the probability of reaching each transient one, and the unlikely ones need never be built.
Chain::Link Equations::connect(int layer, Stage stage, int cell, int block) {
  const int target = state_at(layer, stage, cell);
  const Chain::Link link = chain.link(state_, target, block);
  Record& record = records[target];
  if (record.built || (stage == Stage::restart && request_.single_run)) return link;
  if (layout.is_too_old(layer)) return link;
  if (layout.is_transient(layer)) {
    const Pack arriving = product(weights[state_], chain.block(link));
    weights[target] += arriving;
    layout.layers[layer].mass += std::abs(sum(arriving));
    if (sum(abs(weights[target])) < request_.cutoff) return link;
  }
  if (std::exchange(record.queued, true)) return link;
  size.found(layout.states[target]);
  queue_.emplace_back(
      sort_key(layout.layers[layer], passage_rank(layout, layout.states[target]), cell), target);
  std::push_heap(queue_.begin(), queue_.end(), std::greater<>());
  return link;
}

// The rows are singular at the top of the cell, so the parts shrink towards it.
void Equations::build_averaged(const Nodes& cell) {
  const PanelBasis& basis = panel_basis();
  const Pack& gauss = basis.analysis[0];
  const double width = cell.top - cell.bottom;
  double below = 1;
  for (const double above : {0.3, 0.06, 0.008, 0.0005, 0.0}) {
    const Pack x = 1 - 2 * (above + (below - above) * basis.below_top);
    Block powers{};
    add_moments(powers, x, gauss * (below - above));
    Block& average = average_.emplace(transposed(node_weights(powers, 1)));
    for (Pack& column : average) column = column / gauss;
    build({cell.top - below * width, cell.top - above * width});
    below = above;
  }
  average_.reset();
}

void Equations::add(Total total, const Pack& values) {
  if (!restart_weighted_) accumulate(total, average_ ? combine(*average_, values) : values);
}

void Equations::accumulate(Total total, const Pack& values) {
  const std::uint32_t bit = 1U << total;
  sums_[total] = (present_ & bit) != 0 ? sums_[total] + values : values;
  present_ |= bit;
  const double planned = policy_->outages().planned_per_total()[total];
  const double corrective = policy_->outages().corrective_per_total()[total];
  if (planned != 0) accumulate(kPlannedOutage, planned * values);
  if (corrective != 0) accumulate(kCorrectiveOutage, corrective * values);
}

void Equations::close_rewards() {
  Record& record = records[state_];
  record.first_reward = static_cast<int>(rewards_.size());
  for (; present_ != 0; present_ &= present_ - 1) {
    const auto total = static_cast<Total>(std::countr_zero(present_));
    rewards_.push_back({sums_[total], total});
  }
  record.end_reward = static_cast<int>(rewards_.size());
}

void Equations::factorise() {
  for (std::size_t index = 0; index < layout.states.size(); ++index) {
    const State& state = layout.states[index];
    const int rank = elimination_rank(layout, state);
    queue_.emplace_back(sort_key(layout.layers[state.layer], rank, state.cell), index);
  }
  std::sort(queue_.begin(), queue_.end());
  order_.clear();
  for (const auto& entry : queue_) order_.push_back(entry.second);
  if (layout.ages.span_count() == 0) return chain.factorise(order_);

  // The layers of a span lead to one another. Only a repair leads down, so every long way round
  // passes through one, and through a state that follows one.
  std::vector<Chain::Separator> separators(order_.size(), Chain::Separator::none);
  for (const int index : order_) {
    const State& state = layout.states[index];
    const bool follows = layout.keeps_restarts()
                             ? state.stage == Stage::restart
                             : state.stage == Stage::run || state.stage == Stage::wait;
    const bool drawn = layout.layers[state.layer].history.pace >= 0;
    if (follows && !drawn && !layout.is_interpolated(state))
      separators[index] = Chain::Separator::first;
    if (records[index].repairs) separators[index] = Chain::Separator::second;
  }
  chain.factorise_loops(order_, separators);
}

bool Equations::solve(const Policy& policy, const Request& request) {
  policy_ = &policy;
  request_ = request;
  fractions_.reset();
  present_ = 0;
  layout.clear();
  chain.clear();
  records.clear();
  weights.clear();
  rewards_.clear();
  repairs.clear();
  age_weights_.clear();
  average_.reset();

  const int first = layout.layer({.restart = request.single_run.value_or(0)});
  state_at(first, Stage::start, layout.mesh(first, Stage::start).begin);
  weights[0].set(0, 1);
  queue_.assign(1, {0, 0});
  for (std::size_t count = 1; !queue_.empty(); ++count) {
    if (count % 32 == 0) checkpoint();
    std::pop_heap(queue_.begin(), queue_.end(), std::greater<>());
    state_ = queue_.back().second;
    queue_.pop_back();
    records[state_].built = true;
    layer_ = layout.states[state_].layer;
    const History& history = layout.layers[layer_].history;
    if (!size.allows(*this, layout.states[state_])) return false;
    restart_weighted_ = history.restart_weighted;
    // The less likely a state is, the less of its own future matters.
    const bool weighed =
        state_ > 0 && policy.has_power() && history.age == 0 && layout.last_period() > 0;
    layout.nearby_mass = weighed && history.restart == 0 ? layout.layers[layer_].mass : 1;
    precision_ = request.precision;
    if (weighed || history.pace >= 0) {
      constexpr double kMassMargin = 30;
      double spare = -std::log(weighed ? kMassMargin * sum(abs(weights[state_]))
                                       : layout.layers[layer_].mass_bound);
      if (history.restart > 0) spare = 4 * std::floor(spare / 4);  // so that more blocks are equal
      precision_.depth = std::clamp(precision_.depth - spare, 9.0, precision_.depth);
      precision_.digits = std::min(precision_.digits, precision_.depth - 2);
    }
    const Nodes cell = nodes(state_);
    // Averaging every inner layer would cost too much, and their sum is smooth but for the repairs.
    const Stage stage = layout.states[state_].stage;
    const bool is_outer = history.restart == layout.layers[first].history.restart;
    if (request.averaged && (is_outer ? stage != Stage::restart : stage == Stage::act) &&
        cell.top - cell.bottom > 1e-11) {
      build_averaged(cell);
    } else {
      build(cell);
    }
    close_rewards();
  }

  factorise();
  std::fill(weights.begin(), weights.end(), Pack(0));
  weights[0].set(0, 1);
  chain.solve_weights(weights);
  return true;
}

}  // namespace wearwise::degrading
