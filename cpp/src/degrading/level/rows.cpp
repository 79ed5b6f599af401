// What happens to a unit in each state: the rewards r, and the blocks that say where it goes next.
// `share` is always the probability, at each node, that the unit takes the branch in hand.
#include <algorithm>
#include <limits>

#include "degrading/level/equations.hpp"

namespace wearwise::degrading {
namespace {

constexpr int kAttempts = 3;

Precision sharpened(Precision precision, int attempt) {
  precision.digits *= 1 + 0.5 * attempt;
  return precision;
}

}  // namespace

void Equations::build(const Nodes& at) {
  const State state = layout.states[state_];
  if (layout.is_interpolated(state)) return interpolate_in_age(at);
  if (layout.mixes_paces(state)) return mix_paces(at);
  const Rule& rule = policy_->rule();
  switch (state.stage) {
    case Stage::start:
    case Stage::run:
    case Stage::wait:
      return visit(at, 1, Occasion::departure);
    case Stage::seen:
      return rule.goes_by_limits() ? inspect_noisily(at) : visit(at, 1, Occasion::inspection);
    case Stage::act: {
      const bool planned = policy_->waits() || !rule.goes_by_limits();
      return visit(at, 1, planned ? Occasion::planned_visit : Occasion::inspection);
    }
    case Stage::restart:
      return restart(at);
  }
}

Tails Equations::reading_against(const Nodes& at, double level) const {
  return normal_tails(at.distance_to(level) * (1 / std::max(policy_->gauge_sd(), 1e-100)));
}

// A reading falls below the trigger, between that and the repair limit, or above both.
void Equations::inspect_noisily(const Nodes& at) {
  const Limits limits = layout.layers[layer_].limits;
  const auto decision_from = [&](double reading) {
    return policy_->rule().decide(Occasion::inspection, reading, limits);
  };
  const auto take = [&](const Pack& share, Decision decision) {
    if (largest(share) > std::exp(-precision_.depth))
      follow(at, share, Occasion::inspection, decision, true);
  };
  const Tails alarm = reading_against(at, limits.trigger);
  take(alarm.below, Decision::inspect_later);
  const Decision lower = decision_from(limits.trigger);
  const Decision upper = decision_from(std::numeric_limits<double>::max());
  if (lower == upper) return take(alarm.above, lower);
  const Tails worn = reading_against(at, limits.repair_limit);
  take(worn.above, upper);
  take(select(worn.below < 0.5, worn.below - alarm.below, alarm.above - worn.above), lower);
}

// The level is seen exactly. A cell lies between two breaks, so one decision holds for all of it.
void Equations::visit(const Nodes& at, const Pack& share, Occasion occasion) {
  const Limits& limits = layout.layers[layer_].limits;
  follow(at, share, occasion, policy_->rule().decide(occasion, at.middle(), limits), false);
}

void Equations::follow(const Nodes& at, const Pack& share, Occasion occasion, Decision decision,
                       bool noisy) {
  const bool inspected = occasion == Occasion::inspection;
  if (stays_in_service(decision)) {
    if (!inspected) return depart(at, share, decision);
    add_idle({share, share * at.levels()});
    return depart(at, share * policy_->outages().after_inspection(), decision);
  }
  if (inspected) add(noisy ? kClosingNoisyInspections : kClosingInspections, share);
  if (decision == Decision::repair) return repair(at, share);
  add_action(kPreventive, kPreventiveLevel, kPreventiveRestart, share, share * at.levels());
}

void Equations::add_action(Total count, Total level, Total restart, const Pack& share,
                           const Pack& found) {
  add(count, share);
  if (restart_weighted_) accumulate(restart, share);
  if (request_.detail == Detail::counts) return;
  add(level, found);
  const double restarted = layout.layers[layer_].history.restart;
  if (restarted > 0 && request_.detail == Detail::restarts) add(restart, share * restarted);
}

void Equations::add_idle(const Flow& flow) {
  const Outages& outages = policy_->outages();
  if (!outages.any()) return;
  add(kPlannedOutage, outages.idle_duration() * flow.mass);
  if (outages.planned_per_total()[kIdleLevel] != 0) add(kIdleLevel, flow.level);
}

// Counts the time and the failures on the way to the next visit, and sends the survivors there.
void Equations::depart(const Nodes& at, const Pack& share, Decision decision) {
  const bool planned = decision == Decision::act_later;
  if (planned && policy_->wait_time() == 0) return visit(at, share, Occasion::planned_visit);
  const Clock clock = layout.layers[layer_].clock;
  const History history = layout.layers[layer_].history;
  const MixedLife life(policy_->process(), max(at.distance_to(1), 1e-20) * (1 / clock.unit));
  const Schedule& schedule = policy_->schedule(decision);
  const Delay delay = schedule.delay(at.middle(), clock.age);
  Passage passage{{delay.reliability, delay.risk}, 0};
  Span span{};
  if (delay.is_set_time()) {
    span = {delay.time, std::clamp(clock.shape_over(delay.time), kLeastShape, kGreatestShape)};
  } else if (delay.is_set_risk()) {
    span.shape = life.shape_at(passage, std::max(0.1 * std::exp(-precision_.digits), 1e-13));
    span.time = clock.time_for(span.shape);
  } else {
    span.time = schedule.intervals({at.levels(), clock.age, history.restart});
    span.shape = clamp(clock.shape_over(span.time), kLeastShape, kGreatestShape);
  }
  const bool wants_wear = request_.detail != Detail::counts;
  if (!delay.is_set_risk() || wants_wear) passage = life.passage(span.shape);

  const RunTotals run = run_totals(*policy_, life, clock, at.levels(), span, passage,
                                   {precision_, wants_wear, !restart_weighted_, at.alike()});
  add(kUptime, share * run.uptime);
  if (!policy_->spec().announced) add(kDowntime, share * run.downtime);
  add_action(kCorrective, kCorrectiveLevel, kCorrectiveRestart, share * run.failures,
             share * run.found);
  const auto land_on = [&](int layer, std::initializer_list<Stage> stages) {
    return land_survivors(at, span.shape, passage, share * run.carried, layer, stages);
  };
  if (planned) {
    land_on(layout.after_wait(layer_), {Stage::act});
    return;
  }
  const bool noisy = policy_->is_noisy(history.periods);
  add(noisy ? kNoisyInspections : kInspections, share * run.visits);
  if (!policy_->spec().announced)
    add(noisy ? kClosingNoisyInspections : kClosingInspections, share * run.failures);
  const double periods = delay.time / schedule.period();
  const int next =
      layout.after_interval(layer_, periods > 1 ? static_cast<int>(std::lround(periods)) : 1);
  // Where the level alone says what is decided, the inspection needs no state of its own.
  if (noisy || !policy_->rule().goes_by_limits()) {
    land_on(next, {Stage::seen});
  } else {
    add_idle(land_on(next, {Stage::run, policy_->waits() ? Stage::wait : Stage::act}));
  }
}

void Equations::restart(const Nodes& at) {
  History history = layout.layers[layer_].history;
  const Pack levels = at.levels();
  for (int lane = 0; lane < kLanes; ++lane) {
    history.restart = levels[lane];
    const int layer = layout.layer(history, {at.bottom, at.top});
    Block choice{};
    choice[0].set(lane, 1);
    connect(layer, Stage::start, layout.mesh(layer, Stage::start).begin, choice);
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
  const Pack allowed = (attempt + 1 < kAttempts ? 3 : 10) * std::exp(-precision_.digits) * wanted +
                       10 * std::exp(-precision_.depth);
  if (all(abs(mass - wanted) <= allowed + 1e-14 * wanted)) return true;
  if (attempt + 1 < kAttempts) return false;
  throw Error(Status::inaccurate,
              "The integrals over one step lose a probability of " +
                  shown(largest(abs(mass - wanted))) +
                  ", so the tolerance cannot be met. Loosen rtol, or use simulate.");
}

// Whether all units that are acted on in this cell are replaced, and only their number is wanted.
bool Equations::ends_cycle(int layer, double low, double high) const {
  const Rule& rule = policy_->rule();
  return request_.detail == Detail::counts && !request_.averaged && rule.goes_by_limits() &&
         rule.decide(Occasion::planned_visit, (low + high) / 2, layout.layers[layer].limits) ==
             Decision::replace;
}

// Returns what flows to the stages at which the unit stays in service.
Equations::Flow Equations::land_survivors(const Nodes& at, const Pack& shape, const Tails& fate,
                                          const Pack& share, int layer,
                                          std::initializer_list<Stage> stages) {
  const auto is_own = [&](const Arrival& arrival) {
    const Cell& cell = layout.cells[arrival.cell];
    return cell.low == at.bottom && cell.high == at.top;
  };
  Pack stayed;
  Pack moved;
  for (int attempt = 0;; ++attempt) {
    const Increments increments(*policy_->process().rising(), at, layout.layers[layer_].clock.unit,
                                shape, sharpened(precision_, attempt));
    arrivals_.clear();
    for (const Stage stage : stages) {
      const int own_layer = stage == Stage::act ? layout.with_pace(layer, -1) : layer;
      collect(own_layer, stage, increments.lowest(), increments.highest(),
              [&](double low, double high, Block& moments) {
                if (stage == Stage::act && ends_cycle(own_layer, low, high) &&
                    increments.land_mass(low, high, fate, moments))
                  return true;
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
    // An inspection that has no state of its own takes its time here.
    const bool idles = arrival.stage == Stage::run || arrival.stage == Stage::wait;
    const double worth = idles ? policy_->outages().after_inspection() : 1;
    Block block = node_weights(arrival.moments, scale * worth);
    if (own) {
      Pack diagonal = scale * stayed * worth;
      // With a billion visits to a life, 1 - P(staying) would be lost in rounding. Sum the ways
      // out.
      if (cell.state == state_) {
        diagonal = worth * ((share - 1) - share * fate.above - scale * moved) + (worth - 1);
        chain.mark_less_identity(state_);
        records[state_].activity = activity(shape, -diagonal);
      } else if (layout.layers[layer_].span >= 0) {
        records[state_].activity = activity(shape, 1 - stayed);
      }
      for (int j = 0; j < kLanes; ++j) block[j] += diagonal * panel_basis().identity[j];
    }
    connect(arrival.layer, arrival.stage, arrival.cell, block);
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

bool Equations::keeps_after_repair(const Arrival& arrival) const {
  const Cell& cell = layout.cells[arrival.cell];
  Limits limits = layout.layers[arrival.layer].limits;
  limits.trigger = policy_->rule().relapse_level(0);
  return stays_in_service(
      policy_->rule().decide(Occasion::after_repair, (cell.low + cell.high) / 2, limits));
}

void Equations::repair(const Nodes& at, const Pack& share) {
  const Spec& spec = policy_->spec();
  const History before = layout.layers[layer_].history;
  History after{before.periods, before.waits, before.age};
  const double floor = policy_->repair_floor(before.restart);
  const Nodes ceiling(policy_->repair_ceiling(at.bottom), policy_->repair_ceiling(at.top));
  const double highest = ceiling.top;
  const double relapse = std::max(policy_->rule().relapse_level(0), 0.0);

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
      const bool dropped = !keeps_after_repair(arrival);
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
  if (restart_weighted_) return;
  records[state_].repairs = true;

  if (request_.detail == Detail::restarts && !layout.keeps_restarts()) {
    after.restart_weighted = true;
    collect_restarts(after, floor, highest, land);
  }
  for (const Arrival& arrival : arrivals_) {
    Block block = node_weights(arrival.moments, scale * policy_->outages().after_repair());
    if (layout.layers[arrival.layer].history.restart_weighted) {
      const Cell& cell = layout.cells[arrival.cell];
      if (!keeps_after_repair(arrival)) continue;
      const Pack levels = Nodes(cell.low, cell.high).levels();
      for (int j = 0; j < kLanes; ++j) block[j] *= levels[j];
    }
    const Chain::Link link = connect(arrival.layer, arrival.stage, arrival.cell, block);
    if (request_.averaged) repairs.emplace_back(state_, link);
  }
}

}  // namespace wearwise::degrading
