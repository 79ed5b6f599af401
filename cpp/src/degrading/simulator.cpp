// Wear is drawn from visit to visit, with no time step. Several units advance together, so that the
// processor can overlap their work.
#include "degrading/simulator.hpp"

#include <algorithm>

#include "degrading/shape_table.hpp"
#include "degrading/unit.hpp"
#include "numerics/error.hpp"
#include "numerics/threads.hpp"

namespace wearwise::degrading {
namespace {

constexpr std::size_t kUnits = 64;
constexpr std::size_t kMostVisits = 2'000'000;

// A unit that is hardly ever replaced would make one endless cycle. Where its repairs soon make it
// forget the past, this many of them in a row count as a cycle too.
constexpr int kRepairsInCycle = 200;

// The two ends of a cycle leave the unit in different states, so only the stretches between ends of
// one kind are independent. That kind is replacement, unless a life holds too many cycles.
enum class Renewal : std::uint8_t { replacement, repairs };
constexpr int kMostCyclesInLife = 10;
constexpr int kMostLivesBetweenRepairs = 200'000;

// The moments of failure matter only to the totals of time, so they wait to be drawn eight at once,
// by inverting their law given a failure within the interval.
class Failures {
 public:
  explicit Failures(const Policy& policy) : policy_(policy) {}

  struct Entry {
    Pace pace;
    double distance;
    double shape;
    double time;
    double uniform;
    Tally* tally;
  };

  void add(const Entry& entry) {
    entries_[count_++] = entry;
    if (count_ == kLanes) settle();
  }

  EIGEN_DONT_INLINE void settle() {
    if (count_ == 0) return;
    const auto gather = [&](double Entry::* field) {
      return Pack::from([&](int lane) { return entries_[std::min(lane, count_ - 1)].*field; });
    };
    const Pack shapes = shape_at_failure(policy_.family(), gather(&Entry::distance),
                                         gather(&Entry::shape), gather(&Entry::uniform));
    const double step = policy_.spec().downtime_step / policy_.time_unit();
    for (int lane = 0; lane < count_; ++lane) {
      const Entry& entry = entries_[lane];
      double working = std::min(entry.pace.time_for(shapes[lane]), entry.time);
      if (!policy_.spec().announced) {
        if (!std::isnan(step)) working = std::floor(working / step * (1 - 1e-12)) * step;
        (*entry.tally)[kDowntime] += entry.time - working;
      }
      // The visit counted the wear at the interval's end. Take off the mean of what never happened.
      if (policy_.spec().announced)
        (*entry.tally)[kCorrectiveLevel] -= (entry.shape - shapes[lane]) * entry.pace.unit;
      (*entry.tally)[kUptime] += working;
    }
    count_ = 0;
  }

 private:
  const Policy& policy_;
  std::array<Entry, kLanes> entries_{};
  int count_ = 0;
};

class Simulator final : public Sampler {
 public:
  Simulator(const Spec& spec, Renewal renewal)
      : policy_(spec),
        renewal_(renewal),
        visits_(policy_),
        interval_shapes_(policy_.family(), policy_.interval(0), visits_.fresh().distance_seen()),
        wait_shapes_(policy_.family(), policy_.wait(), visits_.fresh().distance_seen()) {}

  void run(Random& random, std::size_t cycles, std::span<Tally> groups) const override;

 private:
  struct Cycle {
    Unit unit;
    Tally* tally;
    std::size_t first_round;
    int repairs;
    int unrenewed;  // the cycles that have ended since the last renewal
    double time;    // of the step in hand
    double shape;
    double from;
    double age;
  };

  // Sets each unit's next step, and gives its shape.
  void plan(std::span<Cycle> cycles, std::span<double> shapes) const {
    if (!steady_risk_) {
      for (std::size_t i = 0; i < cycles.size(); ++i) {
        plan(cycles[i]);
        shapes[i] = cycles[i].shape;
      }
      return;
    }
    // The same, where every step comes from one table at one pace.
    const double unit = visits_.fresh().pace.unit;
    const double per_unit = 1 / unit;
    for (std::size_t i = 0; i < cycles.size(); ++i)
      shapes[i] = (1 - cycles[i].unit.seen) * per_unit;
    interval_shapes_(shapes.first(cycles.size()));
    for (std::size_t i = 0; i < cycles.size(); ++i) {
      const double shape = cycles[i].shape = shapes[i];
      cycles[i].time = shape * unit;
    }
  }

  WEARWISE_INLINE void plan(Cycle& cycle) const {
    const Unit& unit = cycle.unit;
    const Delay delay = unit.delay(policy_);
    if (delay.is_set_time()) {
      cycle.time = delay.time;
      cycle.shape = std::min(unit.pace.shape_over(delay.time), kGreatestShape);
    } else {
      cycle.shape = (unit.waiting ? wait_shapes_ : interval_shapes_)(unit.distance_seen());
      cycle.time = unit.pace.time_for(cycle.shape);
    }
  }

  // Moves a unit on to its visit, and returns whether that has passed with nothing to do.
  WEARWISE_INLINE bool advance(Cycle& cycle, double increment) const {
    Unit& unit = cycle.unit;
    cycle.from = unit.level;
    cycle.age = unit.pace.age;
    unit.level += increment * unit.pace.unit;
    unit.pace.age += cycle.time;
    (*cycle.tally)[kUptime] += unit.level < 1 ? cycle.time : 0;
    const bool passes = visits_.passes(unit, unit.level);
    Visits::pass(unit, unit.level, passes, *cycle.tally);
    return passes;
  }

  // Any other visit. Returns whether the cycle has ended.
  WEARWISE_INLINE bool attend(Cycle& cycle, Draws& draws, Failures& failures) const {
    Unit& unit = cycle.unit;
    if (unit.level >= 1) {
      Pace before = unit.pace;
      before.age = cycle.age;
      failures.add({before, (1 - cycle.from) / before.unit, cycle.shape, cycle.time,
                    draws.random.uniform(), cycle.tally});
    }
    double reading = 0;
    const Outcome outcome = visits_.visit(unit, draws, *cycle.tally, reading);
    if (outcome == Outcome::inspection) return false;
    if (outcome != Outcome::repair) return true;
    return forgets(unit) && ++cycle.repairs == kRepairsInCycle;
  }

  // Whether a cycle that has just ended leaves the unit's future independent of its past.
  bool renews(Cycle& cycle) const {
    if ((cycle.repairs == kRepairsInCycle) == (renewal_ == Renewal::repairs)) {
      cycle.unrenewed = 0;
      return true;
    }
    ++cycle.unrenewed;
    if (renewal_ == Renewal::replacement && cycle.unrenewed == kMostCyclesInLife)
      throw Resample(std::make_shared<Simulator>(policy_.spec(), Renewal::repairs));
    if (cycle.unrenewed == kMostLivesBetweenRepairs) {
      throw Error(Status::limit,
                  "A simulated unit passed the limit of 200,000 short lives between two lives of "
                  "thousands of repairs. Those are too rare to simulate. Use evaluate.");
    }
    return false;
  }

  bool forgets(const Unit& unit) const {
    return !policy_.ages() && policy_.spec().repair != Repair::past_dependent &&
           !(unit.inspections < policy_.spec().gauge_first);
  }

  Policy policy_;
  Renewal renewal_;
  Visits visits_;
  ShapeTable interval_shapes_;
  ShapeTable wait_shapes_;
  bool steady_risk_ = !policy_.interval(0).is_set_time() && !policy_.waits() && !policy_.ages() &&
                      !policy_.accelerates();
};

void Simulator::run(Random& random, std::size_t cycles, std::span<Tally> groups) const {
  if (policy_.abandons()) {
    for (Tally& group : groups) group[kDowntime] = 1;
    return;
  }
  std::size_t started = 0;
  std::size_t group = 0;
  std::size_t round = 0;
  Tally discarded{};
  const auto start = [&](Cycle& cycle, bool renewed) {
    if (renewed) {
      cycle.tally = &groups[group];
      group = group + 1 == groups.size() ? 0 : group + 1;
    }
    cycle.first_round = round;
    cycle.repairs = 0;
    if (cycle.tally != &discarded) ++started;
  };
  std::array<Cycle, kUnits> running{};
  std::size_t active = std::min(cycles, kUnits);
  // A unit that can be repaired counts from its first renewal, and any unit stops only at one.
  for (Cycle& cycle : std::span(running).first(active)) {
    cycle.unit = visits_.fresh();
    cycle.tally = &discarded;
    if (!policy_.may_repair()) start(cycle, true);
  }
  Failures failures(policy_);
  std::array<double, kUnits> increments{};
  std::array<std::size_t, kUnits> busy{};
  Draws draws(random, policy_.spec());
  while (active > 0) {
    if (++round % 256 == 0) {
      checkpoint();
      const auto endless = [&](const Cycle& cycle) {
        return round - cycle.first_round > kMostVisits;
      };
      if (std::any_of(running.begin(), running.begin() + active, endless)) {
        throw Error(Status::limit,
                    "A simulated unit passed the limit of 2,000,000 visits with no "
                    "replacement. Use a policy that inspects less or replaces sooner.");
      }
    }
    plan(std::span(running).first(active), increments);
    policy_.family().draw(random, std::span(increments).first(active));
    std::size_t count = 0;
    for (std::size_t i = 0; i < active; ++i) {
      busy[count] = i;
      count += advance(running[i], increments[i]) ? 0 : 1;
    }
    while (count > 0) {  // from the last, so that a finished cycle's place can be refilled
      Cycle& cycle = running[busy[--count]];
      if (!attend(cycle, draws, failures)) continue;
      const bool renewed = renews(cycle);
      if (started < cycles || !(renewed || cycle.tally == &discarded)) {
        start(cycle, renewed);
      } else {
        cycle = running[--active];
      }
    }
  }
  failures.settle();
  for (Tally& tally : groups) {
    policy_.to_user_units(tally);
    policy_.set_outages(tally);
  }
}

}  // namespace

std::unique_ptr<Sampler> make_sampler(const Spec& spec) {
  return std::make_unique<Simulator>(spec, Renewal::replacement);
}

}  // namespace wearwise::degrading
