// What happens to a unit in each state: the rewards r, and the blocks that say where it goes next.
// `share` is always the probability, at each node, that the unit takes the branch in hand.
#include <algorithm>

#include "degrading/equations.hpp"

namespace wearwise::degrading {
namespace {

constexpr int kAttempts = 3;

Precision sharpened(Precision precision, int attempt) {
  precision.digits *= 1 + 0.5 * attempt;
  return precision;
}

}  // namespace

void Equations::build(const Nodes& at) {
  if (layout.is_blend(layout.states[state_])) return blend(at);
  switch (layout.states[state_].stage) {
    case Stage::start:
      if (policy_->waits() && at.top >= layout.layers[layer_].trigger) return wait(at, 1);
      return run(at, 1);
    case Stage::run:
      return run(at, 1);
    case Stage::seen:
      return policy_->is_table() ? consult_table(at) : inspect_noisily(at);
    case Stage::wait:
      return wait(at, 1);
    case Stage::act:
      return act(at, 1, policy_->waits() || policy_->is_table());
    case Stage::restart:
      return restart(at);
  }
}

Tails Equations::reading_against(const Nodes& at, double level) const {
  return normal_tails(at.distance_to(level) * (1 / std::max(policy_->gauge_sd(), 1e-100)));
}

void Equations::inspect_noisily(const Nodes& at) {
  const Layer layer = layout.layers[layer_];
  const double negligible = std::exp(-precision_.depth);
  const Tails alarm = reading_against(at, layer.trigger);
  const Pack idle = policy_->waits() ? Pack(1) : alarm.below;
  add_idle({idle, idle * at.levels()});
  if (largest(alarm.below) > negligible) run(at, alarm.below);
  if (largest(alarm.above) <= negligible) return;
  if (policy_->waits()) return wait(at, alarm.above);
  add(kClosingNoisyInspections, alarm.above);
  const Tails worn = reading_against(at, std::max(layer.trigger, layer.repair_limit));
  add_action(kPreventive, kPreventiveLevel, kPreventiveRestart, worn.above,
             worn.above * at.levels());
  const Pack between = select(worn.below < 0.5, worn.below - alarm.below, alarm.above - worn.above);
  if (largest(between) > negligible) repair(at, between);
}

void Equations::consult_table(const Nodes& at) {
  if (policy_->row(at.middle()).acts) return act(at, 1, false);
  add_idle({1, at.levels()});
  run(at, 1);
}

void Equations::add_action(Total count, Total level, Total restart, const Pack& share,
                           const Pack& found) {
  add(count, share);
  if (shadow_) accumulate(restart, share);
  if (request_.detail == Detail::counts) return;
  add(level, found);
  const double restarted = layout.layers[layer_].history.restart;
  if (restarted > 0 && request_.detail == Detail::restarts) add(restart, share * restarted);
}

void Equations::add_idle(const Flow& flow) {
  if (!policy_->has_outages()) return;
  add(kPlannedOutage, policy_->idle_duration() * flow.mass);
  if (planned_outage_[kIdleLevel] != 0) add(kIdleLevel, flow.level);
}

// Counts the time and the failures on the way to the next visit, and gives the shape of the way.
Passage Equations::travel(const Nodes& at, const Delay& delay, const Pack& share, Pack& shape) {
  const Family& family = policy_->family();
  const Spec& spec = policy_->spec();
  const Pace pace = layout.layers[layer_].pace;
  const Pack z = max(at.distance_to(1), 1e-20) * (1 / pace.unit);
  Pack time = delay.time;
  Passage passage{{delay.reliability, delay.risk}, 0};
  if (delay.is_set_time()) {
    shape = std::clamp(pace.shape_over(delay.time), kLeastShape, kGreatestShape);
  } else {
    shape = shape_at(family, z, passage, std::max(0.1 * std::exp(-precision_.digits), 1e-13));
    time = pace.time_for(shape);
  }
  const bool overshoots = request_.detail != Detail::counts;
  if (delay.is_set_time() || overshoots) passage = family.passage(shape, z);

  Exposure spent{time, 0};
  Pack unworn = 0;  // the shape that an announced failure cuts short
  // A failure that is nearly negligible needs few digits.
  Precision precision = precision_;
  precision.digits =
      std::min(precision.digits, precision.depth + std::log(largest(passage.above) + 1e-300));
  if (!shadow_ && precision.digits > 0) {
    precision.digits = std::max(precision.digits, 4.0);
    spent = std::isnan(spec.downtime_step) || spec.announced
                ? exposure(family, pace, z, {time, shape}, precision, at.alike())
                : stepped_exposure(family, pace, z, delay.time,
                                   spec.downtime_step / policy_->time_unit(), precision);
    if (overshoots && spec.announced) {
      const Pace clock{pace.unit, 1, 1, 0};
      unworn = exposure(family, clock, z, {shape, shape}, precision, at.alike()).failed;
    }
  }
  add(kUptime, share * spent.working);
  if (!spec.announced) add(kDowntime, share * spent.failed);
  const Pack found = overshoots ? (at.levels() + shape * pace.unit) * passage.above +
                                      (passage.excess - unworn) * pace.unit
                                : passage.above;
  add_action(kCorrective, kCorrectiveLevel, kCorrectiveRestart, share * passage.above,
             share * found);
  return passage;
}

void Equations::run(const Nodes& at, const Pack& share) {
  const double middle = at.middle();
  const bool noisy = policy_->is_noisy(layout.layers[layer_].history.periods);
  Pack shape;
  const Passage passage = travel(at, policy_->interval(middle), share, shape);
  if (policy_->plans(middle)) {
    spread(at, shape, passage, share, layer_, {Stage::act});
    return;
  }
  if (policy_->spec().announced) {
    add(noisy ? kNoisyInspections : kInspections, share * passage.below);
  } else {
    add(noisy ? kNoisyInspections : kInspections, share);
    add(noisy ? kClosingNoisyInspections : kClosingInspections, share * passage.above);
  }
  const int next = layout.after_interval(layer_, policy_->periods(middle));
  if (noisy || policy_->is_table()) {
    spread(at, shape, passage, share, next, {Stage::seen});
  } else {
    const Stage fired = policy_->waits() ? Stage::wait : Stage::act;
    add_idle(spread(at, shape, passage, share, next, {Stage::run, fired}));
  }
}

void Equations::wait(const Nodes& at, const Pack& share) {
  if (policy_->wait().time == 0) return act(at, share, true);
  Pack shape;
  const Passage passage = travel(at, policy_->wait(), share, shape);
  spread(at, shape, passage, share, layout.after_wait(layer_), {Stage::act});
}

void Equations::act(const Nodes& at, const Pack& share, bool planned) {
  if (!planned) add(kClosingInspections, share);
  if (policy_->repairs(at.middle(), layout.layers[layer_].repair_limit, planned))
    return repair(at, share);
  add_action(kPreventive, kPreventiveLevel, kPreventiveRestart, share, share * at.levels());
}

void Equations::restart(const Nodes& at) {
  History history = layout.layers[layer_].history;
  const Pack levels = at.levels();
  for (int lane = 0; lane < kLanes; ++lane) {
    history.restart = levels[lane];
    const int layer = layout.layer(history, {at.bottom, at.top});
    Block choice{};
    choice[0].set(lane, 1);
    connect(layer, Stage::start, layout.sheet(layer, Stage::start).begin, choice);
  }
}

// Adds to arrivals_ what `land` puts on each of a sheet's cells between two levels.
template <class Land>
void Equations::collect(int layer, Stage stage, double lowest, double highest, const Land& land) {
  const Sheet sheet = layout.sheet(layer, stage);
  const auto cells = layout.cells.begin();
  auto cell = std::partition_point(cells + sheet.begin, cells + sheet.end,
                                   [&](const Cell& c) { return c.high < lowest; });
  Arrival arrival{{}, layer, stage, 0};
  for (; cell != cells + sheet.end && cell->low <= highest; ++cell) {
    arrival.cell = static_cast<int>(cell - cells);
    if (land(cell->low, cell->high, arrival.moments)) arrivals_.push_back(arrival);
  }
}

const Equations::Blend& Equations::blend_at(const Layer& layer) {
  const auto [entry, added] = blends_.try_emplace(layer.history.age);
  Blend& blend = entry->second;
  if (!added) return blend;
  blend.ages = layout.ages.nodes(layer.span);
  blend.shares = layout.ages.weights(layer.span, layer.history.age);
  for (int node = 0; node < AgeGrid::kNodes; ++node) {
    Block block = panel_basis().identity;
    for (Pack& column : block) column *= blend.shares[node];
    blend.blocks[node] = chain.store(block);
  }
  return blend;
}

void Equations::blend(const Nodes& at) {
  const Stage stage = layout.states[state_].stage;
  History history = layout.layers[layer_].history;
  const Origin origin = layout.layers[layer_].origin;
  const Blend& blend = blend_at(layout.layers[layer_]);
  const Pack levels = at.levels();
  // The error in the level is counted in the nodes' layers, if they have this very cell.
  records[state_].activity = 0;
  for (int node = 0; node < AgeGrid::kNodes; ++node) {
    history.age = blend.ages[node];
    arrivals_.clear();
    collect(layout.layer(history, origin), stage, smallest(levels), largest(levels),
            [&](double low, double high, Block& moments) {
              const Mask inside = (at.distance_to(low) <= 0) & (at.distance_to(high) > 0);
              moments = {};
              add_moments(moments, 1 - at.distance_to(high) * (2 / (high - low)),
                          select(inside, Pack(1), 0));
              return any(inside);
            });
    for (const Arrival& arrival : arrivals_) {
      const Cell& cell = layout.cells[arrival.cell];
      if (cell.low == at.bottom && cell.high == at.top) {
        connect(arrival.layer, stage, arrival.cell, blend.blocks[node]);
        continue;
      }
      if (node + 1 < AgeGrid::kNodes) records[state_].activity = 1;
      connect(arrival.layer, stage, arrival.cell,
              node_weights(arrival.moments, blend.shares[node]));
    }
  }
}

namespace {

Pack level_sum(const Block& moments, double low, double high) {
  return moments[0] * ((low + high) / 2) + moments[1] * ((high - low) / 2);
}

// Record::activity, for a step that leaves its cell with this probability.
Pack activity(const Pack& shape, const Pack& leaving) {
  return min(shape * (3 + largest(leaving / shape)), 1);
}

}  // namespace

// The mass that a row's integrals found checks them, as the distribution function gives it too.
bool Equations::conserves(const Pack& mass, const Pack& wanted, int attempt) const {
  const Precision& precision = precision_;
  const Pack allowed = (attempt + 1 < kAttempts ? 3 : 10) * std::exp(-precision.digits) * wanted +
                       10 * std::exp(-precision.depth);
  if (all(abs(mass - wanted) <= allowed + 1e-14 * wanted)) return true;
  if (attempt + 1 < kAttempts) return false;
  throw Error(Status::inaccurate,
              "The integrals over one step lose a probability of " +
                  shown(largest(abs(mass - wanted))) +
                  ", so the tolerance cannot be met. Loosen rtol, or use simulate.");
}

// Returns what flows to the stages at which the unit stays in service.
Equations::Flow Equations::spread(const Nodes& at, const Pack& shape, const Tails& fate,
                                  const Pack& share, int layer,
                                  std::initializer_list<Stage> stages) {
  const auto is_own = [&](const Arrival& arrival) {
    const Cell& cell = layout.cells[arrival.cell];
    return cell.low == at.bottom && cell.high == at.top;
  };
  Pack stayed;
  Pack moved;
  for (int attempt = 0;; ++attempt) {
    const Increments increments(policy_->family(), at, layout.layers[layer_].pace.unit, shape,
                                sharpened(precision_, attempt));
    arrivals_.clear();
    for (const Stage stage : stages) {
      collect(layer, stage, increments.lowest(), increments.highest(),
              [&](double low, double high, Block& moments) {
                return increments.land_or_change(low, high, moments);
              });
    }
    stayed = moved = 0;
    for (const Arrival& arrival : arrivals_)
      (is_own(arrival) ? stayed : moved) += arrival.moments[0];
    if (conserves(stayed + moved, fate.below, attempt)) break;
  }
  // Over many steps a leak would add up, so make each row's mass exact.
  const Pack mass = stayed + moved;
  const Pack scale = select(2 * mass > fate.below, share * fate.below / mass, share);
  Flow idle;
  for (Arrival& arrival : arrivals_) {
    const Cell& cell = layout.cells[arrival.cell];
    const bool own = is_own(arrival);
    if (arrival.stage != Stage::act) {
      idle.mass += scale * arrival.moments[0];
      idle.level +=
          scale * (own ? stayed * at.levels() + arrival.moments[1] * ((cell.high - cell.low) / 2)
                       : level_sum(arrival.moments, cell.low, cell.high));
    }
    if (own) arrival.moments[0] = 0;
    Block block = node_weights(arrival.moments, scale);
    if (own) {
      Pack diagonal = scale * stayed;
      // With a billion visits to a life, 1 - P(staying) would be lost in rounding. Sum the ways
      // out.
      if (cell.state == state_) {
        diagonal = (share - 1) - share * fate.above - scale * moved;
        chain.mark_less_identity(state_);
        records[state_].activity = activity(shape, -diagonal);
      } else if (layout.layers[layer_].span >= 0) {
        records[state_].activity = activity(shape, 1 - stayed);
      }
      for (int j = 0; j < kLanes; ++j) block[j] += diagonal * panel_basis().identity[j];
    }
    connect(layer, arrival.stage, arrival.cell, block);
  }
  return idle;
}

// Adds to arrivals_ the levels that a repair can leave a unit in service at.
template <class Land>
void Equations::collect_restarts(History history, double lowest, double highest, const Land& land) {
  if (layout.keeps_restarts())
    return collect(layout.layer(history), Stage::restart, lowest, highest, land);
  const double stale = policy_->stale_level();
  for (const bool is_stale : {false, true}) {
    if (is_stale && highest <= stale) break;
    history.stale = is_stale;
    const int layer = layout.layer(history);
    const double top = is_stale || highest < stale ? highest : std::nextafter(stale, -1.0);
    collect(layer, Stage::run, lowest, top, land);
    if (policy_->waits()) collect(layer, Stage::wait, lowest, top, land);
  }
}

void Equations::repair(const Nodes& at, const Pack& share) {
  const Spec& spec = policy_->spec();
  const History before = layout.layers[layer_].history;
  History after{before.periods, before.waits, before.age};
  const double floor = policy_->repair_floor(before.restart);
  const Nodes ceiling(policy_->repair_ceiling(at.bottom), policy_->repair_ceiling(at.top));
  const double highest = ceiling.top;
  const double relapse = std::max(policy_->relapse_level(0), 0.0);

  if (!fractions_) fractions_.emplace(spec.repair_a, spec.repair_b, request_.precision);
  Fractions fractions = *fractions_;
  const auto land = [&](double low, double high, Block& moments) {
    return fractions.land(floor, ceiling, low, high, moments);
  };
  Flow kept;
  Flow failed;
  for (int attempt = 0;; ++attempt) {
    arrivals_.clear();
    collect_restarts(after, floor, highest, land);
    kept = failed = {};
    std::erase_if(arrivals_, [&](const Arrival& arrival) {
      const Cell& cell = layout.cells[arrival.cell];
      const bool dropped = policy_->is_table() && policy_->relapses((cell.low + cell.high) / 2, 0);
      Flow& flow = dropped ? failed : kept;
      flow.mass += arrival.moments[0];
      flow.level += level_sum(arrival.moments, cell.low, cell.high);
      return dropped;
    });
    if (Block moments; !policy_->waits() && relapse < 1 && land(relapse, 1, moments)) {
      failed = {moments[0], level_sum(moments, relapse, 1)};
    }
    if (conserves(kept.mass + failed.mass, 1, attempt)) break;
    fractions = Fractions(spec.repair_a, spec.repair_b, sharpened(request_.precision, attempt + 1));
  }

  const Pack scale = share / (kept.mass + failed.mass);
  const auto count = [&](const Flow& flow, Total events, Total level, Total removed,
                         Total restart) {
    if (!any(flow.mass > 0)) return;
    const Pack found = scale * flow.mass * at.levels();
    add_action(events, level, restart, scale * flow.mass, found);
    if (request_.detail != Detail::counts) add(removed, found - scale * flow.level);
  };
  count(kept, kRepairs, kRepairLevel, kRepairRemoved, kRepairRestart);
  count(failed, kFailedRepairs, kFailedLevel, kFailedRemoved, kFailedRestart);
  if (shadow_) return;
  records[state_].repairs = true;

  if (request_.detail == Detail::restarts && !layout.keeps_restarts()) {
    after.shadow = true;
    collect_restarts(after, floor, highest, land);
  }
  for (const Arrival& arrival : arrivals_) {
    Block block = node_weights(arrival.moments, scale);
    if (layout.layers[arrival.layer].history.shadow) {
      const Cell& cell = layout.cells[arrival.cell];
      if (policy_->is_table() && policy_->relapses((cell.low + cell.high) / 2, 0)) continue;
      const Pack levels = Nodes(cell.low, cell.high).levels();
      for (int j = 0; j < kLanes; ++j) block[j] *= levels[j];
    }
    const Chain::Link link = connect(arrival.layer, arrival.stage, arrival.cell, block);
    if (request_.averaged) repairs.emplace_back(state_, link);
  }
}

}  // namespace wearwise::degrading
