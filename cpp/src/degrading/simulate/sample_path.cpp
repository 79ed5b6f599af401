// One unit's history in full, for a picture.
#include "degrading/queries/queries.hpp"
#include "degrading/simulate/steps.hpp"
#include "numerics/error.hpp"
#include "numerics/threads.hpp"

namespace wearwise::degrading {
namespace {

constexpr std::size_t kMostPoints = 2'000'000;
constexpr std::size_t kPointsPerCheckpoint = 4096;

// A unit that is always repaired has no end to its cycle, so a path also ends at this many repairs.
constexpr std::int64_t kMostRepairsPerCycle = 200;

}  // namespace

std::vector<PathPoint> sample_path(const Spec& spec, int cycles, int steps, std::uint64_t seed) {
  const Policy policy(spec);
  if (policy.abandons()) {
    throw Error(Status::invalid,
                "This policy never visits the unit, so a cycle never ends. Give a "
                "finite interval or age.");
  }
  const Visits visits(policy);
  Random random(seed, 0);
  Draws draws(random);
  Unit unit = visits.new_unit(random);
  double time = 0;
  std::vector<PathPoint> path;
  const auto record = [&](double level, double reading, Outcome outcome) {
    if (path.size() % kPointsPerCheckpoint == 0) checkpoint();
    path.push_back(
        {time, policy.reading(level), policy.reading(reading), static_cast<int>(outcome)});
  };
  record(0, kAbsent, Outcome::none);
  const std::int64_t most_repairs = kMostRepairsPerCycle * cycles;
  for (std::int64_t repairs = 0; cycles > 0 && repairs < most_repairs;) {
    if (path.size() > kMostPoints) {
      throw Error(Status::limit,
                  "The path passes the limit of 2,000,000 points. Ask for fewer cycles or steps.");
    }
    Step whole{&unit, 0, 0};
    plan_steps(policy, {&whole, 1});
    for (int k = 1; k <= steps && !(unit.has_failed() && spec.announced); ++k) {
      Step step{&unit, whole.time / steps, 0};
      take_steps(policy, {&step, 1}, random, false);
      time += step.time * policy.time_unit();
      if (!(unit.has_failed() && spec.announced)) {
        if (k < steps) record(unit.level, kAbsent, Outcome::none);
      } else if (unit.clock.age < unit.sudden_age * (1 - 1e-12)) {
        // Only the mean of the wear at an announced failure is right, and a path must show a
        // failure.
        unit.level = std::max(unit.level, 1.0);
      }
    }
    const double found = unit.level;
    Tally tally{};
    double reading = 0;
    const Outcome outcome = visits.visit(unit, draws, tally, reading);
    record(found, tally[kInspections] + tally[kNoisyInspections] > 0 ? reading : kAbsent, outcome);
    time += draw_outage(policy, tally, random);
    record(unit.level, kAbsent, Outcome::none);
    if (outcome == Outcome::repair) ++repairs;
    if (outcome > Outcome::repair) --cycles;
  }
  return path;
}

}  // namespace wearwise::degrading
