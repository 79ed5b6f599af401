#include "degrading/simulate/plain_steps.hpp"

#include <algorithm>

#include "numerics/draws.hpp"

namespace wearwise::degrading {
namespace {

// A schedule that has a simple form at all has it here, where no max_interval cuts it short.
constexpr double kNearFailure = 1 - 1e-9;

// A table may plan visits, though it has no wait of its own.
bool may_wait(const Policy& policy) { return policy.waits() || !policy.rule().goes_by_limits(); }

using Place = std::uint8_t;
static_assert(kBatchOfUnits <= 256);

// For each set of lanes, taken as the bits of a number, a list of them.
constexpr auto kLaneLists = [] {
  std::array<std::array<Place, kLanes>, 1 << kLanes> lists{};
  for (unsigned set = 0; set < lists.size(); ++set) {
    int listed = 0;
    for (Place lane = 0; lane < kLanes; ++lane) {
      if ((set >> lane) % 2 == 1) lists[set][listed++] = lane;
    }
  }
  return lists;
}();

// Writes first + lane for each of the mask's lanes below `end`, and returns how many those are. It
// has no branch to mispredict, and needs room for a whole pack's.
WEARWISE_INLINE std::size_t list_lanes(const Mask& mask, std::size_t first, std::size_t end,
                                       Place* places) {
  static constexpr double kBits[] = {1, 2, 4, 8, 16, 32, 64, 128};
  constexpr std::uint64_t kOneInEachPlace = 0x0101010101010101;
  const unsigned set =
      static_cast<unsigned>(static_cast<int>(sum(select(mask, Pack::load(kBits), 0)))) %
      (1U << std::min<std::size_t>(end, kLanes));
  const std::uint64_t list =
      std::bit_cast<std::uint64_t>(kLaneLists[set]) + first * kOneInEachPlace;
  std::memcpy(places, &list, sizeof list);
  return std::popcount(set);
}

}  // namespace

PlainSchedule::PlainSchedule(const Policy& policy, Decision next)
    : schedule(policy.schedule(next)),
      delay(schedule.delay(kNearFailure, 0)),
      shapes(policy.process(), delay, 1 / policy.clock(0, 0).unit) {}

bool PlainSchedules::suit(const Policy& policy) {
  const auto is_plain = [](const Schedule& schedule, const Fields& fields) {
    const Delay delay = schedule.delay(kNearFailure, 0);
    return schedule.memory() != Memory::since_restart &&
           (delay.is_set_time() || delay.is_set_risk()) &&
           !std::isfinite(fields.number("max_interval"));
  };
  return policy.process().rising() != nullptr && !policy.has_spread() && !policy.hazards().any() &&
         is_plain(policy.schedule(), policy.spec().schedule) &&
         (!may_wait(policy) || is_plain(policy.schedule(Decision::act_later), policy.spec().wait));
}

PlainSchedules::PlainSchedules(const Policy& policy)
    : inspections(policy, Decision::inspect_later) {
  if (may_wait(policy)) waits.emplace(policy, Decision::act_later);
}

PlainSteps::PlainSteps(const Policy& policy, const Visits& visits, const PlainSchedules& schedules,
                       Random& random)
    : policy_(policy), visits_(visits), schedules_(schedules), random_(random) {
  for (std::size_t i = 0; i < kBatchOfUnits; ++i) set_clock(i, policy.clock(0, 0));
}

void PlainSteps::set_clock(std::size_t i, const Clock& clock) {
  at(kWearUnit, i) = clock.unit;
  at(kSpeed, i) = clock.speed;
  at(kPerWearUnit, i) = 1 / clock.unit;
  at(kPerSpeed, i) = 1 / clock.speed;
}

void PlainSteps::plan_wait(std::size_t i, const Unit& unit) {
  // NOLINTNEXTLINE(bugprone-unchecked-optional-access): a unit waits only if the policy may
  const PlainSchedule& waits = *schedules_.waits;
  double& time = at(kWaitTime, i);
  double& shape = at(kWaitShape, i);
  if (waits.delay.is_set_risk()) {
    shape = waits.shapes((1 - unit.seen) * at(kPerWearUnit, i));
    time = unit.clock.time_for(shape);
  } else {
    time = waits.schedule.delay(unit.seen, unit.clock.age).time;
    shape = std::clamp(unit.clock.shape_over(time), kLeastShape, kGreatestShape);
  }
  at(kSeen, i) = 0;  // for which the interval that goes unused is quick to find
}

void PlainSteps::plan_by_risk(std::size_t count) {
  std::size_t end = 0;
  for (; end < count; end += kLanes)
    ((1 - pack(kSeen, end)) * pack(kPerWearUnit, end)).store(&at(kShape, end));
  schedules_.inspections.shapes(std::span(columns_[kShape]).first(end));
  for (std::size_t i = 0; i < count; i += kLanes)
    (pack(kShape, i) * pack(kPerSpeed, i)).store(&at(kTime, i));
  for (std::size_t i = 0; policy_.has_power() && i < count; ++i) {
    if (at(kWaitShape, i) == 0) at(kTime, i) = clock(i, kAge).time_for(at(kShape, i));
  }
}

void PlainSteps::plan_by_time(std::size_t count) {
  for (std::size_t i = 0; i < count; i += kLanes) {
    const Pack time = schedules_.inspections.schedule.intervals({pack(kSeen, i), pack(kAge, i)});
    const Pack shape = !policy_.has_power() ? time * pack(kSpeed, i) : Pack::from([&](int lane) {
      const std::size_t own = i + lane;
      return own < count && at(kWaitShape, own) == 0 ? clock(own, kAge).shape_over(time[lane]) : 1;
    });
    time.store(&at(kTime, i));
    clamp(shape, kLeastShape, kGreatestShape).store(&at(kShape, i));
  }
}

std::size_t PlainSteps::advance(std::size_t count, std::span<std::size_t> due) {
  if (schedules_.inspections.delay.is_set_risk()) {
    plan_by_risk(count);
  } else {
    plan_by_time(count);
  }
  for (std::size_t i = 0; schedules_.waits && i < count; i += kLanes) {
    const Mask waiting = pack(kWaitShape, i) > 0;
    select(waiting, pack(kWaitTime, i), pack(kTime, i)).store(&at(kTime, i));
    select(waiting, pack(kWaitShape, i), pack(kShape, i)).store(&at(kShape, i));
    Pack(0).store(&at(kWaitShape, i));
  }
  for (std::size_t i = 0; i < count; i += kLanes) pack(kShape, i).store(&at(kIncrement, i));
  policy_.process().draw(random_, std::span(columns_[kIncrement]).first(count));
  for (std::size_t i = count; i % kLanes != 0; ++i) at(kIncrement, i) = 0;

  std::array<Place, kBatchOfUnits + kLanes> visited;
  std::size_t listed = 0;
  for (std::size_t i = 0; i < count; i += kLanes) {
    const auto add = [&](Column column, const Pack& amount)
                         WEARWISE_LAMBDA { (pack(column, i) + amount).store(&at(column, i)); };
    const Pack time = pack(kTime, i);
    const Pack level = pack(kLevel, i) + pack(kIncrement, i) * pack(kWearUnit, i);
    const Mask quiet = level < pack(kQuietBelow, i);
    pack(kLevel, i).store(&at(kLevelBefore, i));
    pack(kAge, i).store(&at(kAgeBefore, i));
    level.store(&at(kLevel, i));
    level.store(&at(kSeen, i));
    add(kAge, time);
    add(kTimeWorked, select(level < 1, time, 0));
    add(kQuietVisits, select(quiet, 1, 0));
    add(kQuietLevels, select(quiet, level, 0));
    listed += list_lanes(!quiet, i, count - i, &visited[listed]);
  }
  // The failed units go last, so that the visits' branches are easy to predict.
  std::size_t working = 0;
  std::size_t failed = 0;
  for (const Place i : std::span(visited).first(listed)) {
    due[working] = due[listed - 1 - failed] = i;
    const std::size_t works = at(kLevel, i) < 1 ? 1 : 0;
    working += works;
    failed += 1 - works;
  }
  return listed;
}

// An empty place in a pack moves with the rest, so it is kept at the level 0.
void PlainSteps::fill_place(std::size_t i, std::size_t last) {
  for (auto& column : columns_) column[i] = column[last];
  at(kLevel, last) = at(kSeen, last) = 0;
}

void PlainSteps::add_failure(std::size_t i, Tally& tally) {
  failures_[failure_count_++] = {clock(i, kAgeBefore),
                                 (1 - at(kLevelBefore, i)) * at(kPerWearUnit, i), at(kShape, i),
                                 at(kTime, i), &tally};
  if (failure_count_ == kLanes) settle_failures();
}

// Each moment comes from inverting its law, given a failure within the step.
void PlainSteps::settle_failures() {
  if (failure_count_ == 0) return;
  const auto gather = [&](double Failure::* field) {
    return Pack::from(failure_count_, [&](int lane) { return failures_[lane].*field; });
  };
  Pack uniforms;
  draw_uniforms(random_, {&uniforms, 1});
  const Pack shapes = shape_at_failure(policy_.process(), gather(&Failure::distance),
                                       gather(&Failure::shape), uniforms);
  for (int lane = 0; lane < failure_count_; ++lane) {
    const Failure& failure = failures_[lane];
    Tally& tally = *failure.tally;
    double working = std::min(failure.clock.time_for(shapes[lane]), failure.time);
    if (policy_.spec().announced) {
      // The visit counted the wear at the interval's end. Take off the mean of what never happened.
      tally[kCorrectiveLevel] -= (failure.shape - shapes[lane]) * failure.clock.unit;
    } else {
      working = time_counted_as_working(policy_, working);
      tally[kDowntime] += failure.time - working;
    }
    tally[kUptime] += working;
  }
  failure_count_ = 0;
}

}  // namespace wearwise::degrading
