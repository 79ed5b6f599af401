#include "parallel/solve/panel.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/error.hpp"
#include "numerics/threads.hpp"

namespace wearwise::parallel {
namespace {

// Solves eight equations by Gaussian elimination with partial pivoting. Eigen's solver for this one
// size would add seconds to the build.
Pack solved(Block rows, Pack known) {
  for (int i = 0; i < kLanes; ++i) {
    int pivot = i;
    for (int j = i + 1; j < kLanes; ++j) {
      if (std::abs(rows[j][i]) > std::abs(rows[pivot][i])) pivot = j;
    }
    std::swap(rows[i], rows[pivot]);
    const double own = known[pivot];
    known.set(pivot, known[i]);
    known.set(i, own);
    for (int j = i + 1; j < kLanes; ++j) {
      const double multiple = rows[j][i] / rows[i][i];
      rows[j] -= multiple * rows[i];
      known.set(j, known[j] - multiple * own);
    }
  }
  Pack solution = 0;
  for (int i = kLanes; i-- > 0;) solution.set(i, (known[i] - sum(rows[i] * solution)) / rows[i][i]);
  return solution;
}

// For the moves within one panel. It leaves room for the rest on a machine with 2 GB.
constexpr double kMostBytes = 1.2e9;
// With fewer states than this, a transition is too quick to need a check for Ctrl-C.
constexpr int kStatesPerCheckpoint = 100;
// Above this chance of failure in one interval, 1 less that chance starts to lose digits.
constexpr double kLikelyFailure = 0.9;

// A state that nothing leaves, as when no component can fail before the clock is reset, is given
// this chance of leaving. Its visits then outweigh all others, as they should.
constexpr double kLeastLeaving = 1e-250;

}  // namespace

Panel::Panel(const System& system, const Policy& policy, const States& states, const Mesh& mesh,
             Resolution resolution)
    : system_(system),
      policy_(policy),
      states_(states),
      mesh_(mesh),
      order_(mesh.lattice ? 1 : resolution.order),
      interval_factor_(policy.discount.factor(policy.interval)),
      nodes_(radau_nodes(order_)),
      active_(Pack::from([&](int lane) { return lane < order_ ? 1.0 : 0.0; })),
      repair_times_(system, policy, system.a, system.b, resolution),
      all_times_(system, policy, 1, 1, resolution, policy.discount),
      beyond_{{system, states}},
      to_failure_(system, states),
      to_inspection_(system, states),
      hazards_(system.groups.size()) {
  const auto place = [&](int node) { return node < order_ ? nodes_[node] : 1.0; };
  for (int node = 0; node <= order_; ++node) {
    barycentric_[node] = 1;
    for (int other = 0; other <= order_; ++other) {
      if (other != node) barycentric_[node] /= place(node) - place(other);
    }
  }
}

void Panel::enter(int index) {
  index_ = index;
  ages_ = mesh_.edges[index] + nodes_ * (mesh_.edges[index + 1] - mesh_.edges[index]);
  find_rewards();
  if (policy_.discount.rate > 0) discount_rewards();
  for (int node = 0; node < order_; ++node) find_times(node);
  find_routes();
}

void Panel::set_spans(Transition& transition, const Pack& from, const Pack& spans, int limit) {
  for (std::size_t g = 0; g < hazards_.size(); ++g) {
    hazards_[g] = system_.groups[g].lifetime.gained(from, spans);
  }
  if (states_.below(limit) > kStatesPerCheckpoint) checkpoint();
  transition.set(hazards_, limit);
}

void Panel::find_rewards() {
  set_spans(to_failure_, ages_, policy_.interval, system_.fails_at());
  interval_hazards_ = hazards_;
  to_failure_.reaches(system_.fails_at(), true, failed_);
  to_failure_.reaches(policy_.replace_at, true, replaced_);
  to_failure_.reaches(policy_.repair_at, true, acted_);
  acted_.resize(replaced_.size(), 1.0);
  rewards_.resize(replaced_.size());
  leaving_.resize(replaced_.size());
  for (std::size_t i = 0; i < rewards_.size(); ++i) {
    const Pack& failed = failed_[i];
    rewards_[i] = {1 - failed, acted_[i] - replaced_[i], replaced_[i] - failed, failed, 0.0, 0.0};
    leaving_[i] = policy_.repairs() ? 0.0 : to_failure_.any_failure(static_cast<int>(i)).failed;
  }
  // Where failure is nearly certain, those differences of chances near 1 have few digits left.
  // The same differences are then taken of the complementary chances.
  if (!any(failed_[0] > kLikelyFailure)) return;
  to_failure_.reaches(system_.fails_at(), false, failed_);
  to_failure_.reaches(policy_.replace_at, false, replaced_);
  to_failure_.reaches(policy_.repair_at, false, acted_);
  acted_.resize(replaced_.size(), 0.0);
  for (std::size_t i = 0; i < rewards_.size(); ++i) {
    Rewards& rewards = rewards_[i];
    const Mask likely = rewards.corrective > 0.5;
    rewards.survived = failed_[i];
    rewards.repairs = select(likely, replaced_[i] - acted_[i], rewards.repairs);
    rewards.preventive = select(likely, failed_[i] - replaced_[i], rewards.preventive);
  }
}

// Discounts every event as if it came at the end of the interval. For an announced failure, which
// comes sooner, find_times adds the difference.
void Panel::discount_rewards() {
  const double lost = -std::expm1(-policy_.discount.rate * policy_.interval);
  for (std::size_t i = 0; i < rewards_.size(); ++i) {
    Rewards& r = rewards_[i];
    for (Pack* events : {&r.survived, &r.repairs, &r.preventive, &r.corrective}) {
      *events *= interval_factor_;
    }
    leaving_[i] = lost + interval_factor_ * leaving_[i];
  }
}

void Panel::find_times(int node) {
  const Discount& discount = policy_.discount;
  for (const Cell& cell : all_times_.cells(ages_[node], mesh_.cuts)) {
    set_spans(to_failure_, ages_[node], cell.offsets, system_.fails_at());
    Pack weights = cell.weights * policy_.interval;
    if (discount.rate > 0) weights *= discount.factors(cell.offsets);
    // Adds the integral of the chance of having failed, or else of working, to one of the rewards.
    const auto integrate = [&](bool failed, double scale, Pack Rewards::* reward) {
      to_failure_.reaches(system_.fails_at(), failed, failed_);
      for (std::size_t i = 0; i < rewards_.size(); ++i) {
        Pack& total = rewards_[i].*reward;
        total.set(node, total[node] + scale * sum(weights * failed_[i]));
      }
    };
    // The time that may be short is integrated directly, so that it keeps its digits.
    if (system_.announced) {
      integrate(false, 1, &Rewards::uptime);
      // By parts, the integral of exp(-rate t) dF is exp(-rate T) F(T) plus this.
      if (discount.rate > 0) integrate(true, discount.rate, &Rewards::corrective);
    } else {
      integrate(true, 1, &Rewards::downtime);
    }
  }
  if (system_.announced) return;
  const double length = discount.duration(policy_.interval);
  for (Rewards& rewards : rewards_) rewards.uptime.set(node, length - rewards.downtime[node]);
}

int Panel::panel_at(double age) const {
  if (system_.resets) return 0;
  const auto after = std::upper_bound(mesh_.edges.begin() + index_, mesh_.edges.end(), age);
  return static_cast<int>(after - mesh_.edges.begin()) - 1;
}

void Panel::find_routes() {
  routes_beyond_.clear();
  within_count_ = 0;
  contained_.fill(true);
  const auto add = [&](const Route& route) {
    if (route.panel != index_) {
      routes_beyond_.push_back(route);
      return;
    }
    if (within_count_ == within_.size()) within_.push_back({{system_, states_}});
    Move& move = within_[within_count_++];
    build(move, route);
    if (move.node >= 0) add_leaving(move);
    if (static_cast<double>(within_count_ * move.transition.bytes()) > kMostBytes) {
      throw Error(Status::limit,
                  "This system needs more than the limit of 1.2 GB for its equations. Merge groups "
                  "that have like lifetimes, loosen rtol, or use simulate.");
    }
  };
  for (int node = 0; node < order_ && policy_.repairs(); ++node) {
    for (const Cell& cell : repair_times_.cells(ages_[node], mesh_.cuts)) {
      const double middle = (smallest(cell.offsets) + largest(cell.offsets)) / 2;
      const int panel = panel_at(ages_[node] + middle);
      if (panel != index_) contained_[node] = false;
      add({node, panel, cell});
    }
  }
  for (int node = 0; node < order_ && policy_.repair_at > 0;) {
    Route route{-1, panel_at(ages_[node] + policy_.interval), {policy_.interval, 0.0}};
    for (; node < order_ && panel_at(ages_[node] + policy_.interval) == route.panel; ++node) {
      route.cell.weights.set(node, 1);
      if (route.panel != index_) contained_[node] = false;
    }
    add(route);
  }
}

Move& Panel::move_beyond(std::size_t index) {
  build(beyond_, routes_beyond_[index]);
  return beyond_;
}

void Panel::build(Move& move, const Route& route) {
  const bool idle = route.node < 0;
  move.node = route.node;
  move.panel = route.panel;
  move.weights = route.cell.weights * interval_factor_;
  move.state_count = states_.below(idle ? policy_.repair_at : policy_.replace_at);
  interpolate(move, route.cell.offsets);
  if (idle) {
    move.transition.set(interval_hazards_, policy_.replace_at);
    move.applies.assign(move.state_count, 1.0);
  } else {
    set_spans(move.transition, ages_[route.node], route.cell.offsets, policy_.replace_at);
    for (std::size_t g = 0; g < hazards_.size(); ++g) {
      hazards_[g] = max(interval_hazards_[g][route.node] - hazards_[g], 0.0);
    }
    to_inspection_.set(hazards_, policy_.replace_at);
    to_inspection_.reaches(policy_.replace_at, true, replaced_);
    to_inspection_.reaches(policy_.repair_at, true, move.applies);
    move.applies.resize(move.state_count, 1.0);
    for (int i = 0; i < move.state_count; ++i) move.applies[i] -= replaced_[i];
  }
  move.transition.start(move.state_count);
}

// The state changes if a component fails before the repair's age, or if one fails after it and the
// inspection does not lead to a repair. This must follow the move's `build`.
void Panel::add_leaving(const Move& move) {
  for (int i = 0; i < move.state_count; ++i) {
    const Chances before = move.transition.any_failure(i);
    Pack after = replaced_[i];
    if (states_.total(i) + 1 < policy_.repair_at) {
      after = to_inspection_.any_failure(i).failed - move.applies[i];
    }
    move.gather(before.failed + before.survived * after, leaving_[i]);
  }
}

void Panel::interpolate(Move& move, const Pack& offsets) const {
  move.by_node.fill(0.0);
  move.by_edge = 0;
  if (system_.resets || move.panel == mesh_.panels()) {
    move.by_node[0] = 1;
  } else {
    const double start = mesh_.edges[move.panel];
    const double width = mesh_.edges[move.panel + 1] - start;
    const Pack origins = move.panel == index_ ? nodes_ : (ages_ - start) / width;
    const Pack origin = move.node < 0 ? origins : origins[move.node];
    const Pack step = offsets / width;
    // The step is added last, so that it keeps its digits in a panel far wider than the interval.
    const auto gap = [&](int node) {
      return select(move.weights > 0.0, (origin - (node < order_ ? nodes_[node] : 1)) + step, 0.0);
    };
    Pack product = 1;
    for (int node = 0; node < order_; ++node) {
      move.by_node[node] = product * barycentric_[node];
      product *= gap(node);
    }
    move.by_edge = product * barycentric_[order_];
    product = 1;
    for (int node = order_; node-- > 0;) {
      product *= gap(node + 1);
      move.by_node[node] *= product;
    }
  }
  move.by_lane = transposed(move.by_node);
}

Pack Panel::solve(Direction direction, int state, const Pack& known) const {
  if (system_.resets) return known / std::max(leaving_[state][0], kLeastLeaving);
  if (within_count_ == 0) return known;
  Block rows{};  // of the kernel
  Pack to_edge = 0;
  for (const Move& move : std::span(within_.data(), within_count_)) {
    if (state >= move.state_count) continue;
    const Pack returning = move.applies[state] * move.transition.no_failure(state);
    move.gather(returning * move.by_edge, to_edge);
    const Pack weights = move.weights * returning;
    for (int lane = 0; lane < kLanes; ++lane) {
      rows[move.node < 0 ? lane : move.node] += weights[lane] * move.by_lane[lane];
    }
  }
  for (int node = 0; node < kLanes; ++node) {
    double diagonal = 1 - rows[node][node];
    // Where the interval is short, that difference has no digits left. The chances of going
    // anywhere else add up to the same number, with no cancellation.
    if (node < order_ && contained_[node]) {
      rows[node].set(node, 0);
      diagonal = leaving_[state][node] + to_edge[node] + sum(rows[node]);
    }
    rows[node] = -rows[node];
    rows[node].set(node, diagonal);
  }
  return solved(direction == Direction::forward ? transposed(rows) : rows, known);
}

double Panel::unresolved(const Pack& values, double at_edge) const {
  const Pack weights = active_ * Pack::load(barycentric_.data());
  const double leading = sum(weights * values) + barycentric_[order_] * at_edge;
  return std::ldexp(std::abs(leading), 1 - 2 * order_);  // as the last Chebyshev coefficient
}

}  // namespace wearwise::parallel
