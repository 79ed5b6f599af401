// One unit's history in full, for a picture.
#include <boost/random/poisson_distribution.hpp>

#include "degrading/queries.hpp"
#include "degrading/unit.hpp"
#include "numerics/error.hpp"
#include "numerics/threads.hpp"

namespace wearwise::degrading {
namespace {

constexpr std::size_t kMostPoints = 2'000'000;

double outage(const Policy& policy, Tally visit, Random& random) {
  policy.to_user_units(visit);
  policy.set_outages(visit);
  const double mean = visit[kPlannedOutage] + visit[kCorrectiveOutage];
  const double period = policy.spec().poisson_period;
  if (!(mean > period)) return mean;
  return period * (1 + static_cast<double>(boost::random::poisson_distribution<std::int64_t>(
                           mean / period - 1)(random)));
}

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
  Draws draws(random, spec);
  Unit unit = visits.fresh();
  double time = 0;
  std::vector<PathPoint> path;
  const auto record = [&](double level, double reading, Outcome outcome) {
    if (path.size() % 4096 == 0) checkpoint();
    path.push_back(
        {time, policy.reading(level), policy.reading(reading), static_cast<int>(outcome)});
  };
  record(0, kAbsent, Outcome::none);
  // A unit that is always repaired has no end to its cycle, so a path also ends at this many
  // repairs.
  const std::int64_t most_repairs = std::int64_t{200} * cycles;
  for (std::int64_t repairs = 0; cycles > 0 && repairs < most_repairs;) {
    if (path.size() > kMostPoints) {
      throw Error(Status::limit,
                  "The path passes the limit of 2,000,000 points. Ask for fewer cycles or steps.");
    }
    const double step = policy.duration(unit.delay(policy), unit.pace, unit.seen) / steps;
    for (int k = 1; k <= steps && !(unit.level >= 1 && spec.announced); ++k) {
      const double shape = std::clamp(unit.pace.shape_over(step), kLeastShape, kGreatestShape);
      double increment = shape;
      policy.family().draw(random, {&increment, 1});
      double taken = step;
      if (spec.announced && unit.level + increment * unit.pace.unit >= 1) {
        const double z = (1 - unit.level) / unit.pace.unit;
        const double reached = shape_at_failure(policy.family(), z, shape, random.uniform())[0];
        taken = unit.pace.time_for(reached);
        increment = std::max(increment - (shape - reached), z * (1 + 1e-12));
      }
      unit.level += increment * unit.pace.unit;
      unit.pace.age += taken;
      time += taken * policy.time_unit();
      if (k < steps && taken == step) record(unit.level, kAbsent, Outcome::none);
    }
    const double found = unit.level;
    Tally tally{};
    double reading = 0;
    const Outcome outcome = visits.visit(unit, draws, tally, reading);
    record(found, tally[kInspections] + tally[kNoisyInspections] > 0 ? reading : kAbsent, outcome);
    time += outage(policy, tally, random);
    record(unit.level, kAbsent, Outcome::none);
    if (outcome == Outcome::repair) ++repairs;
    if (outcome > Outcome::repair) --cycles;
  }
  return path;
}

}  // namespace wearwise::degrading
