#include "parallel/solve/sweep.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/error.hpp"
#include "numerics/threads.hpp"

namespace wearwise::parallel {
namespace {

// The forward pass stops when the visits that are left could change no total by this share of its
// tolerance.
constexpr double kTruncationShare = 1e-3;
// Across a panel that spans many intervals, the errors of interpolation mostly cancel. About this
// many intervals' worth remains.
constexpr double kUncancelledIntervals = 8;

double size_of(const std::vector<Pack>& values) {
  Pack total = 0;
  for (const Pack& value : values) total += abs(value);
  return sum(total);
}

}  // namespace

Sweep::Sweep(const System& system, const Policy& policy, const States& states, const Mesh& mesh,
             Resolution resolution)
    : system_(system),
      policy_(policy),
      mesh_(mesh),
      state_count_(states.below(policy.replace_at)),
      panel_(system, policy, states, mesh, resolution) {}

std::vector<Pack>& Sweep::values(int panel) {
  if (values_[panel].empty()) values_[panel].assign(state_count_, 0.0);
  return values_[panel];
}

void Sweep::push(Move& move, int state, const Pack& flow) {
  const Pack arriving = flow * move.applies[state];
  values_[move.panel][state] += combine(move.by_lane, arriving);
  Pack& next = values_[move.panel + 1][state];
  next.set(0, next[0] + sum(move.by_edge * arriving));
}

Pack Sweep::pull(const Move& move, int state) {
  const Pack inside = combine(move.by_node, values(move.panel)[state]);
  return move.applies[state] * (inside + move.by_edge * values(move.panel + 1)[state][0]);
}

void Sweep::forward_panel(int index, Cycle& totals) {
  std::vector<Pack>& visits = values(index);
  std::vector<Pack>& next = values(index + 1);
  for (int state = 0; state < state_count_; ++state) {
    const double on_edge = std::abs(visits[state][0]);  // a node has no error of interpolation
    for (Move& move : panel_.moves_within()) {
      if (state >= move.state_count) continue;
      push(move, state, move.transition.from_others(Direction::forward, state));
    }
    const Pack found = visits[state] = panel_.solve(Direction::forward, state, visits[state]);
    for (Move& move : panel_.moves_within()) {
      if (state >= move.state_count) continue;
      const Pack staying = move.transition.commit(state, move.spread(found));
      next[state].set(0, next[state][0] + sum(move.by_edge * move.applies[state] * staying));
    }
    const Rewards& rewards = panel_.rewards(state);
    totals.survived += sum(found * rewards.survived);
    totals.repairs += sum(found * rewards.repairs);
    totals.preventive += sum(found * rewards.preventive);
    totals.corrective += sum(found * rewards.corrective);
    totals.uptime += sum(found * rewards.uptime);
    totals.downtime += sum(found * rewards.downtime);
    visits_[index].push_back(std::max(sum(abs(found)) - on_edge, 0.0));
  }
  for (std::size_t i = 0; i < panel_.count_beyond(); ++i) {
    Move& move = panel_.move_beyond(i);
    values(move.panel);
    values(move.panel + 1);
    for (int state = 0; state < move.state_count; ++state) {
      const Pack others = move.transition.from_others(Direction::forward, state);
      push(move, state, others + move.transition.commit(state, move.spread(visits[state])));
    }
  }
}

// The least total of the actions that can happen.
double Sweep::rarest(const Cycle& totals) const {
  double least = std::abs(totals.corrective);
  if (policy_.replace_at < system_.fails_at()) least = std::min(least, std::abs(totals.preventive));
  if (policy_.repairs()) least = std::min(least, std::abs(totals.repairs));
  return least;
}

Cycle Sweep::forward(Tolerance tolerance) {
  values_.assign(mesh_.panels() + 2, {});
  visits_.assign(mesh_.panels(), {});
  values(0)[0].set(0, 1);
  Cycle totals;
  const double negligible = kTruncationShare * tolerance.rtol;
  double left = 1;
  int furthest = 0;
  for (int index = 0; index < mesh_.panels(); ++index) {
    if (size_of(values_[index]) == 0) continue;
    checkpoint();
    panel_.enter(index);
    forward_panel(index, totals);
    values_[index] = std::vector<Pack>();
    const double age = mesh_.edges[index + 1];
    while (furthest < mesh_.panels() && mesh_.edges[furthest] <= age + policy_.interval) ++furthest;
    left = 0;
    for (int later = index + 1; later <= furthest + 1; ++later) left += size_of(values_[later]);
    // A system that has reached a great age may live as long again, so its visits count for more.
    left *= std::max(1.0, age / (totals.uptime + totals.downtime));
    // A cycle has at least one action, but a discount can shrink that number without limit.
    const double actions = std::abs(totals.repairs + totals.preventive + totals.corrective);
    const double rare = tolerance.rare * (policy_.discount.rate > 0 ? std::min(actions, 1.0) : 1);
    if (left <= negligible * std::clamp(rarest(totals), rare, 1.0)) break;
  }
  if (left > negligible) {
    throw Error(Status::inaccurate,
                "The lifetimes' tails are too heavy for a cycle to have a mean length that can be "
                "computed. Lower replace_at, or truncate the lifetime.");
  }
  return totals;
}

void Sweep::backward_panel(int index, const Cycle& weights) {
  std::vector<Pack> known(state_count_);
  for (int state = 0; state < state_count_; ++state) {
    const Rewards& r = panel_.rewards(state);
    known[state] = weights.survived * r.survived + weights.repairs * r.repairs +
                   weights.preventive * r.preventive + weights.corrective * r.corrective +
                   weights.uptime * r.uptime + weights.downtime * r.downtime;
  }
  for (std::size_t i = 0; i < panel_.count_beyond(); ++i) {
    Move& move = panel_.move_beyond(i);
    for (int state = move.state_count; state-- > 0;) {
      const Pack others = move.transition.from_others(Direction::backward, state);
      move.gather(others + move.transition.commit(state, pull(move, state)), known[state]);
    }
  }
  for (int state = state_count_; state-- > 0;) {
    for (Move& move : panel_.moves_within()) {
      if (state >= move.state_count) continue;
      // This state's own values are still 0, so the pull is of the far edge alone.
      const Pack from_edge = move.transition.no_failure(state) * pull(move, state);
      move.gather(move.transition.from_others(Direction::backward, state) + from_edge,
                  known[state]);
    }
    values(index)[state] = panel_.solve(Direction::backward, state, panel_.active() * known[state]);
    for (Move& move : panel_.moves_within()) {
      if (state < move.state_count) move.transition.commit(state, pull(move, state));
    }
  }
}

std::vector<double> Sweep::panel_errors(const Cycle& weights) {
  values_.assign(mesh_.panels() + 2, {});
  std::vector<double> result(mesh_.panels());
  int end = mesh_.panels();
  while (end > 1 && visits_[end - 2].empty()) --end;  // one past the last visit, for V at its edge
  for (int index = end; index-- > 0;) {
    checkpoint();
    panel_.enter(index);
    backward_panel(index, weights);
    for (std::size_t state = 0; state < visits_[index].size(); ++state) {
      const double error = panel_.unresolved(values(index)[state], values(index + 1)[state][0]);
      result[index] += visits_[index][state] * error;
    }
    result[index] *= std::min(1.0, kUncancelledIntervals * policy_.interval /
                                       (mesh_.edges[index + 1] - mesh_.edges[index]));
  }
  return result;
}

}  // namespace wearwise::parallel
