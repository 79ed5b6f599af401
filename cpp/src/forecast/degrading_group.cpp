// Futures of degrading assets. The steps and the visits are the simulator's own; this file adds
// where a unit starts, and the calendar.
#include "degrading/model.hpp"
#include "degrading/simulate/steps.hpp"
#include "forecast/interval_table.hpp"
#include "forecast/ledger.hpp"
#include "forecast/true_wear.hpp"

namespace wearwise::forecast {
namespace {

using degrading::Decision;
using degrading::kBatchOfUnits;
using degrading::Outcome;
using degrading::Step;
using degrading::Unit;

struct DegradingGroup final : Group {
  DegradingGroup(const Study& study, Units given, bool tabulates)
      : policy(degrading::spec_of(*study.model), {0, TrueWear::kPaceDigits}),
        visits(policy),
        costs(study.costs),
        units(std::move(given)) {
    if (tabulates) table.emplace(policy.schedule());
  }

  std::size_t size() const override { return units.starts.size(); }
  void add_to(const Futures& futures, Random& random) const override;

  TrueWear true_wear(std::size_t future) const {
    if (units.draws.empty()) return TrueWear(policy);
    degrading::Spec truth = policy.spec();
    std::size_t place = future * units.uncertain.size() % units.draws.size();
    for (const std::string& path : units.uncertain) {
      double* const slot = truth.slot(path);
      if (slot == nullptr) throw Error(Status::invalid, "The study has no number at " + path + ".");
      *slot = units.draws[place++];
    }
    return {policy, truth};
  }

  // A unit at its last record, with its true wear drawn. Its clock has only its age so far.
  Unit unit_at_record(std::size_t index, Random& random) const {
    const Start& start = units.starts[index];
    const std::size_t points = units.wear.size() / size();
    const double* const row = &units.cumulative[index * points];
    const std::size_t point =
        points == 1 ? 0 : std::upper_bound(row, row + points - 1, random.uniform()) - row;
    Unit unit{.level = units.wear[index * points + point] / policy.wear_unit(),
              .restart = start.restart_wear / policy.wear_unit(),
              .restart_age = start.restart_age / policy.time_unit(),
              .inspections = start.inspections,
              .waiting = start.visit == FirstVisit::planned,
              .broken = start.failed};
    unit.clock.age = start.age / policy.time_unit();
    visits.draw_sudden_age(unit, random);
    return unit;
  }

  degrading::Policy policy;
  degrading::Visits visits;
  Costs costs;
  Units units;
  std::optional<IntervalTable> table;
};

// Up to kBatchOfUnits units, each in one future, that advance together from visit to visit.
class UnitBatch {
 public:
  UnitBatch(const DegradingGroup& group, const Futures& futures, Random& random)
      : group_(group),
        policy_(group.policy),
        ledger_(futures, group.costs),
        draws_(random),
        instant_(!policy_.outages().any()) {}

  // `wear` must last until `finish` returns.
  void add(const Unit& unit, const Start& start, std::size_t future, const TrueWear& wear) {
    if (count_ == kBatchOfUnits) advance_until(kBatchOfUnits - 1);
    const std::optional<Decision> decided = start.visit == FirstVisit::repair ? Decision::repair
                                            : start.visit == FirstVisit::replacement
                                                ? std::optional(Decision::replace)
                                                : std::nullopt;
    // Work that is overdue is done at the start.
    const double interval = std::max(start.due, start.lag) / policy_.time_unit();
    running_[count_++] = {unit, &wear, future, -start.lag, interval, decided, 0, 0};
  }

  void finish() { advance_until(0); }

 private:
  struct Running {
    Unit unit;
    const TrueWear* wear;
    std::size_t future;
    double time;                      // since the start of the forecast, in the user's unit
    double interval;                  // to the next visit, in the asset's unit; NaN until planned
    std::optional<Decision> decided;  // the action that the last record calls for
    int visits;
    std::size_t period;  // that of its latest inspection
  };

  void advance_until(std::size_t left) {
    while (count_ > left) {
      if (++rounds_ % degrading::kRoundsPerCheckpoint == 0) checkpoint();
      plan();
      advance();
    }
  }

  void look_up_intervals(const IntervalTable& table) {
    for (std::size_t first = 0; first < count_; first += kLanes) {
      const auto at = [&](int lane) -> Running& {
        return running_[std::min(first + lane, count_ - 1)];
      };
      const Pack found =
          table.intervals(Pack::from([&](int lane) { return at(lane).unit.seen; }),
                          Pack::from([&](int lane) { return at(lane).unit.clock.age; }));
      for (int lane = 0; lane < kLanes; ++lane) {
        Running& one = at(lane);
        if (std::isnan(one.interval) && !one.unit.waiting && one.unit.restart_age == 0 &&
            one.unit.restart == 0) {
          one.interval = found[lane];
        }
      }
    }
  }

  void plan() {
    if (group_.table) look_up_intervals(*group_.table);
    std::size_t count = 0;
    for (Running& one : std::span(running_).first(count_)) {
      if (std::isnan(one.interval)) steps_[count++].unit = &one.unit;
    }
    plan_steps(policy_, std::span(steps_).first(count));
    count = 0;
    for (Running& one : std::span(running_).first(count_)) {
      if (std::isnan(one.interval)) one.interval = steps_[count++].time;
    }
  }

  void advance() {
    const double unit_of_time = policy_.time_unit();
    // No step need go far beyond the horizon, and an endless one must not.
    constexpr double kClearOfRounding = 1.001;
    const double beyond = kClearOfRounding * ledger_.horizon();
    for (std::size_t i = 0; i < count_; ++i) {
      Running& one = running_[i];
      steps_[i] = {&one.unit, std::min(one.interval, (beyond - one.time) / unit_of_time), 0};
    }
    take_steps(policy_, std::span(steps_).first(count_), draws_.random);
    for (std::size_t i = count_; i-- > 0;) {  // from the last, which can then fill a free place
      Running& one = running_[i];
      const Step& step = steps_[i];
      const double end = one.time + step.time * unit_of_time;
      if (step.working < step.time)
        ledger_.add_time(one.future, one.time + step.working * unit_of_time, end, kDowntime);
      one.time = std::max(end, 0.0);
      if (one.time <= ledger_.horizon()) visit(one);
      if (one.time > ledger_.horizon()) one = running_[--count_];
    }
  }

  void visit(Running& one) {
    if (++one.visits > kMostVisits) refuse_endless_future();
    one.interval = kAbsent;
    if (instant_ && one.unit.level < group_.visits.quiet_below(one.unit) && !one.unit.broken &&
        !one.decided) {
      one.unit.seen = policy_.level_seen(one.unit.level);
      ledger_.add_inspection(one.future, one.time, one.period);
      return;
    }
    Tally tally{};
    double reading = 0;
    const Outcome outcome = one.decided ? group_.visits.act(one.unit, *one.decided, draws_, tally)
                                        : group_.visits.visit(one.unit, draws_, tally, reading);
    one.decided.reset();
    if (instant_ && outcome == Outcome::inspection && tally[kNoisyInspections] > 0) {
      ledger_.add_inspection(one.future, one.time, one.period, kNoisyInspections);
      return;
    }
    if (outcome != Outcome::inspection) one.wear->restart(one.unit, draws_.random);
    const double outage = draw_outage(policy_, tally, draws_.random);
    ledger_.add_visit(one.future, one.time, tally);
    one.time += outage;
  }

  const DegradingGroup& group_;
  const degrading::Policy& policy_;
  Ledger ledger_;
  degrading::Draws draws_;
  bool instant_;  // visits take no time
  std::array<Running, kBatchOfUnits> running_{};
  std::array<Step, kBatchOfUnits> steps_{};
  std::size_t count_ = 0;
  std::size_t rounds_ = 0;
};

void DegradingGroup::add_to(const Futures& futures, Random& random) const {
  std::vector<TrueWear> wears;
  wears.reserve(futures.count);  // the batch points into it
  UnitBatch batch(*this, futures, random);
  for (std::size_t future = 0; future < futures.count; ++future) {
    const TrueWear& wear = wears.emplace_back(true_wear(futures.first + future));
    for (std::size_t first = 0; first < size(); first += kLanes) {
      const std::size_t count = std::min<std::size_t>(kLanes, size() - first);
      std::array<Unit, kLanes> some;
      for (std::size_t i = 0; i < count; ++i) some[i] = unit_at_record(first + i, random);
      wear.resume(std::span(some).first(count), random);
      for (std::size_t i = 0; i < count; ++i)
        batch.add(some[i], units.starts[first + i], future, wear);
    }
  }
  batch.finish();
  checkpoint();
}

}  // namespace

std::unique_ptr<Group> degrading_group(const Study& study, Units units, bool tabulates) {
  return std::make_unique<DegradingGroup>(study, std::move(units), tabulates);
}

}  // namespace wearwise::forecast
