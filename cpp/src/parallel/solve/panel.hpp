// The integral equation in virtual age, on one panel of its mesh.
//
// V(t, i) is the expected total of an event until the next replacement, from an interval that
// begins at virtual age t in state i. With P(s, t) the chain's matrix from age s to age t,
//
//   V(t) = r(t) + P(t, t + T) [idle V(t + T)] + E P(t, v) [g(v) V(v)],    v = t + B T,
//
// where r is what one interval brings, T is its length, `idle` marks the states that call for no
// action, and g(v) is the chance that the state at v leads to a repair at t + T. Ages and counts
// only rise, so the equation is triangular in both. V is continuous and piecewise polynomial in t,
// collocated at Radau points, which stay stable when a panel spans many intervals. With the clock
// reset, every move returns to age 0, and there is one node.
//
// A discount multiplies both of the terms in V by its factor over one interval, and r holds the
// interval's events and times discounted to its start.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "numerics/panel.hpp"
#include "parallel/solve/cells.hpp"
#include "parallel/solve/mesh.hpp"
#include "parallel/solve/states.hpp"

namespace wearwise::parallel {

// A part of the kernel, with one way from this interval to the next in each lane. All of them lead
// into one panel. They are either the repairs of one quadrature cell, from one node, or else the
// inspections that take no action, from every node.
struct Move {
  Transition transition;
  int node = 0;  // or -1 for no action, where each lane is its own node
  int panel = 0;
  int state_count = 0;
  Pack weights{};               // of the quadrature, times the discount factor
  std::vector<Pack> applies{};  // g or idle, by the state that the move arrives in
  // The weights that interpolate V at the ages where the move arrives. `by_node` has a Pack for
  // each of that panel's nodes, `by_lane` is its transpose, and `by_edge` is for the panel's far
  // edge.
  Block by_node{};
  Block by_lane{};
  Pack by_edge{};

  // `spread` turns a value at each node into a weighted one in each lane. `gather` is its
  // transpose.
  Pack spread(const Pack& at_nodes) const {
    return weights * (node < 0 ? at_nodes : at_nodes[node]);
  }
  void gather(const Pack& in_lanes, Pack& at_nodes) const {
    if (node < 0) at_nodes += weights * in_lanes;
    if (node >= 0) at_nodes.set(node, at_nodes[node] + sum(weights * in_lanes));
  }
};

// What one interval brings, from one state at each node.
struct Rewards {
  Pack survived;
  Pack repairs;
  Pack preventive;
  Pack corrective;
  Pack uptime;
  Pack downtime;
};

// Values on a panel are a Pack for each state, with a node in each lane.
class Panel {
 public:
  Panel(const System& system, const Policy& policy, const States& states, const Mesh& mesh,
        Resolution resolution);

  // Builds the equations of the mesh's panel `index`, in place of the earlier ones.
  void enter(int index);

  const Pack& active() const { return active_; }  // 1 in the lanes that hold a node
  const Rewards& rewards(int state) const { return rewards_[state]; }
  std::span<Move> moves_within() { return {within_.data(), within_count_}; }

  // The moves into later panels are many and large, so only the last one asked for is kept.
  std::size_t count_beyond() const { return routes_beyond_.size(); }
  Move& move_beyond(std::size_t index);

  // Solves for one state's values, which the moves within the panel couple. `known` holds the
  // terms from other states and panels.
  Pack solve(Direction direction, int state, const Pack& known) const;

  // About the largest error of the polynomial through values at the nodes and the far edge.
  double unresolved(const Pack& values, double at_edge) const;

 private:
  // What is needed to build a Move.
  struct Route {
    int node;
    int panel;
    Cell cell;
  };

  void find_rewards();
  void discount_rewards();
  void find_times(int node);
  void find_routes();
  int panel_at(double age) const;
  void set_spans(Transition& transition, const Pack& from, const Pack& spans, int limit);
  void build(Move& move, const Route& route);
  void interpolate(Move& move, const Pack& offsets) const;
  void add_leaving(const Move& move);

  const System& system_;
  const Policy& policy_;
  const States& states_;
  const Mesh& mesh_;
  int order_;
  double interval_factor_;  // the discount factor over one interval
  Pack nodes_;              // in [0, 1)
  Pack active_;
  std::array<double, kLanes + 1> barycentric_{};  // the last in use is the far edge's
  IntervalQuadrature repair_times_;
  IntervalQuadrature all_times_;

  int index_ = 0;
  Pack ages_{};
  std::vector<Pack> interval_hazards_;  // by group
  std::vector<Rewards> rewards_;
  // 1 less the discounted chance that the next interval begins in the same state and cycle. It is
  // summed from positive terms, so that it keeps its digits when it is small.
  std::vector<Pack> leaving_;
  std::array<bool, kLanes> contained_{};  // whether all of a node's moves are within the panel
  std::vector<Route> routes_beyond_;
  std::vector<Move> within_;
  std::size_t within_count_ = 0;
  Move beyond_;

  // Scratch.
  Transition to_failure_;
  Transition to_inspection_;
  std::vector<Pack> hazards_;
  std::vector<Pack> acted_;
  std::vector<Pack> replaced_;
  std::vector<Pack> failed_;
};

}  // namespace wearwise::parallel
