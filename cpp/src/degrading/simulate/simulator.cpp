// Wear is drawn from visit to visit, with no time step. Several units advance together, so that the
// processor can overlap their work.
#include "degrading/simulate/simulator.hpp"

#include <algorithm>

#include "degrading/run.hpp"
#include "degrading/simulate/plain_steps.hpp"
#include "degrading/simulate/steps.hpp"
#include "numerics/error.hpp"
#include "numerics/threads.hpp"

namespace wearwise::degrading {
namespace {

constexpr std::size_t kUnits = kBatchOfUnits;
constexpr std::size_t kMostVisits = 2'000'000;

// A unit that is hardly ever replaced would make one endless cycle. Where its repairs soon make it
// forget the past, this many of them in a row count as a cycle too.
constexpr int kRepairsInCycle = 200;

// The two ends of a cycle leave the unit in different states, so only the stretches between ends of
// one kind are independent. That kind is replacement, unless a life holds too many cycles.
enum class Renewal : std::uint8_t { replacement, repairs };
constexpr int kMostCyclesInLife = 10;
constexpr int kMostLivesBetweenRepairs = 200'000;

// A discounted cycle ends when what is left of it is worth less than this.
constexpr double kNegligibleWorth = 1e-13;

// At an announced failure, the wear found and the moment are drawn apart from each other. Where the
// moment sets the present value, a step is so short that this much is discounted in it, at most.
constexpr double kMostDiscountInStep = 0.05;

class Simulator final : public Sampler {
 public:
  Simulator(const Spec& spec, double discount_rate, Renewal renewal)
      : policy_(spec, {discount_rate, kPaceDigits}),
        renewal_(renewal),
        visits_(policy_),
        remembers_(policy_.has_power() || policy_.hazards().has_sudden() ||
                   policy_.schedule().memory() == Memory::age ||
                   spec.repair == Repair::past_dependent) {
    if (PlainSchedules::suit(policy_)) plain_.emplace(policy_);
  }

  void run(Random& random, std::size_t cycles, std::span<Tally> groups) const override;

 private:
  // Of the rules' integrals over the pace. It is far more than any simulation can tell.
  static constexpr double kPaceDigits = 15;

  struct Cycle {
    Unit unit;
    Tally* tally;
    std::size_t first_round;
    int repairs;
    int unrenewed;  // the cycles that have ended since the last renewal
    double time;    // what is left of the interval in hand
    double worth;   // the present value of 1 that is paid now
  };

  // Moves all units on by the general steps, and lists those that are then due for a visit.
  EIGEN_DONT_INLINE std::size_t move(std::span<Cycle> cycles, Random& random,
                                     std::span<std::size_t> due) const;

  // A visit at its present value. Returns whether the cycle has ended.
  EIGEN_DONT_INLINE bool attend_discounted(Cycle& cycle, Draws& draws) const;

  // A visit. Returns whether the cycle has ended.
  WEARWISE_INLINE bool attend(Cycle& cycle, Draws& draws) const {
    Unit& unit = cycle.unit;
    if (policy_.hazards().discounts()) return attend_discounted(cycle, draws);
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
      throw Resample(std::make_shared<Simulator>(policy_.spec(), 0, Renewal::repairs));
    if (cycle.unrenewed == kMostLivesBetweenRepairs) {
      throw Error(Status::limit,
                  "A simulated unit passed the limit of 200,000 short lives between two lives of "
                  "thousands of repairs. Those are too rare to simulate. Use evaluate.");
    }
    return false;
  }

  // Whether a unit's future, after many repairs, no longer depends on its past.
  bool forgets(const Unit& unit) const {
    return !remembers_ && !(unit.inspections < policy_.spec().gauge_first);
  }

  Policy policy_;
  Renewal renewal_;
  Visits visits_;
  bool remembers_;                       // its age or its past repairs
  std::optional<PlainSchedules> plain_;  // none if the study needs the general steps
};

std::size_t Simulator::move(std::span<Cycle> cycles, Random& random,
                            std::span<std::size_t> due) const {
  const Hazards& hazards = policy_.hazards();
  std::array<Step, kUnits> steps{};
  std::size_t count = 0;
  for (Cycle& cycle : cycles) {
    if (cycle.time == 0) steps[count++].unit = &cycle.unit;
  }
  plan_steps(policy_, std::span(steps).first(count));
  count = 0;
  for (Cycle& cycle : cycles) {
    if (cycle.time == 0) cycle.time = steps[count++].time;
  }

  const double longest = hazards.discounts() && !knows_wear_at_failure(policy_)
                             ? kMostDiscountInStep / hazards.discount_rate
                             : kInfinity;
  for (std::size_t i = 0; i < cycles.size(); ++i) {
    steps[i] = {&cycles[i].unit,
                policy_.spec().announced ? std::min(cycles[i].time, longest) : cycles[i].time, 0};
    cycles[i].time -= steps[i].time;
  }
  take_steps(policy_, std::span(steps).first(cycles.size()), random);
  count = 0;
  for (std::size_t i = 0; i < cycles.size(); ++i) {
    Cycle& cycle = cycles[i];
    const auto spend = [&](Total total, double time) {
      const double lost = hazards.discounts() ? -std::expm1(-hazards.discount_rate * time) : 0;
      (*cycle.tally)[total] +=
          hazards.discounts() ? cycle.worth * lost / hazards.discount_rate : time;
      cycle.worth -= cycle.worth * lost;
    };
    spend(kUptime, steps[i].working);
    if (steps[i].time > steps[i].working) spend(kDowntime, steps[i].time - steps[i].working);
    if (cycle.unit.has_failed() || cycle.worth < kNegligibleWorth) cycle.time = 0;
    if (cycle.time == 0) due[count++] = i;
  }
  return count;
}

bool Simulator::attend_discounted(Cycle& cycle, Draws& draws) const {
  Tally visit{};
  double reading = 0;
  const Outcome outcome = visits_.visit(cycle.unit, draws, visit, reading);
  Tally& tally = *cycle.tally;
  for (int total = 0; total < kTotalCount; ++total) tally[total] += cycle.worth * visit[total];
  if (policy_.outages().any()) {
    const double rate = policy_.hazards().discount_rate / policy_.time_unit();
    const double lost = -std::expm1(-rate * draw_outage(policy_, visit, draws.random));
    tally[outcome == Outcome::corrective ? kCorrectiveOutage : kPlannedOutage] +=
        cycle.worth * lost / rate;
    cycle.worth -= cycle.worth * lost;
  }
  if (outcome <= Outcome::repair && cycle.worth >= kNegligibleWorth) return false;
  if (outcome <= Outcome::repair) cycle.unit = visits_.new_unit(draws.random);
  return true;
}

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
    cycle.worth = 1;
    if (cycle.tally != &discarded) ++started;
  };
  std::array<Cycle, kUnits> running{};
  std::size_t active = std::min(cycles, kUnits);
  std::optional<PlainSteps> plain;
  if (plain_) plain.emplace(policy_, visits_, *plain_, random);
  // A unit counts from its first renewal, which may be its start, and stops only at one.
  for (std::size_t i = 0; i < active; ++i) {
    Cycle& cycle = running[i];
    cycle.unit = visits_.new_unit(random);
    cycle.tally = &discarded;
    cycle.worth = 1;
    if (renewal_ == Renewal::replacement) start(cycle, true);
    if (plain) plain->put(i, cycle.unit);
  }
  std::array<std::size_t, kUnits> due{};
  Draws draws(random);
  while (active > 0) {
    if (++round % kRoundsPerCheckpoint == 0) {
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
    const std::size_t count =
        plain ? plain->advance(active, due) : move(std::span(running).first(active), random, due);
    std::size_t finished = 0;  // their places go to the front of the list
    for (const std::size_t i : std::span(due).first(count)) {
      Cycle& cycle = running[i];
      if (plain) plain->take(i, cycle.unit, *cycle.tally);
      if (attend(cycle, draws)) {
        if (plain) plain->add_sums(i, *cycle.tally);
        const bool renewed = renews(cycle);
        if (started >= cycles && (renewed || cycle.tally == &discarded)) {
          due[finished++] = i;
          continue;
        }
        start(cycle, renewed);
      }
      if (plain) plain->put(i, cycle.unit);
    }
    std::sort(due.begin(), due.begin() + finished, std::greater());
    for (const std::size_t i : std::span(due).first(finished)) {
      running[i] = running[--active];
      if (plain) plain->fill_place(i, active);
    }
  }
  if (plain) plain->settle_failures();
  for (Tally& tally : groups) {
    policy_.to_user_units(tally);
    if (!policy_.hazards().discounts()) policy_.outages().set(tally);
  }
}

}  // namespace

std::unique_ptr<Sampler> make_sampler(const Spec& spec, double discount_rate) {
  return std::make_unique<Simulator>(spec, discount_rate, Renewal::replacement);
}

}  // namespace wearwise::degrading
