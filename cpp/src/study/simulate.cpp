// The regenerative method: each figure is a ratio of totals over independent cycles, and its
// standard error comes from the spread of groups of cycles about that ratio.
#include <algorithm>
#include <cmath>

#include "numerics/random.hpp"
#include "study/study.hpp"

namespace wearwise {
namespace {

constexpr std::size_t kCyclesPerTask = 4096;
constexpr std::size_t kMostTasks = 4096;
constexpr std::size_t kGroupsWanted = 4096;  // enough to know a standard error to about 1 %

struct Group {
  Figures totals;
  double time;
};

Simulation summarise(const std::vector<Group>& groups) {
  double time = 0;
  for (const Group& group : groups) time += group.time;
  if (!(time > 0) || !std::isfinite(time)) {
    throw Error(Status::inaccurate, "The simulated cycles took a total time of " + shown(time) +
                                        ", so they have no rates. Check the policy's times.");
  }
  const auto count = static_cast<double>(groups.size());
  Simulation result{};
  for (int f = 0; f < kFigureCount; ++f) {
    double total = 0;
    for (const Group& group : groups) total += group.totals[f];
    if (!std::isfinite(total)) {
      throw Error(Status::inaccurate, "The totals overflow. Use larger units of money or time.");
    }
    if (total == 0) continue;
    double spread = 0;
    for (const Group& group : groups) {
      const double residual = group.totals[f] / total - group.time / time;
      spread += residual * residual;
    }
    result.figures[f] = total / time;
    // A figure with no randomness in it still carries the rounding of its sums.
    const double relative = std::max(std::sqrt(spread * count / (count - 1)), 1e-13);
    result.standard_errors[f] = std::abs(result.figures[f]) * relative;
  }
  return result;
}

Simulation simulate_with(const Sampler& sampler, const Study& study, std::size_t cycles,
                         std::uint64_t seed, int workers, const Watch& watch) {
  const std::size_t tasks = std::min((cycles + kCyclesPerTask - 1) / kCyclesPerTask, kMostTasks);
  const std::size_t groups_per_task = std::min(cycles, kGroupsWanted) / tasks;
  std::vector<Group> groups(tasks * groups_per_task);
  const auto make_task = [&]() -> Task {
    return [&, tallies = std::vector<Tally>(groups_per_task)](std::size_t task) mutable {
      std::fill(tallies.begin(), tallies.end(), Tally{});
      Random random(seed, task);
      sampler.run(random, cycles / tasks + (task < cycles % tasks ? 1 : 0), tallies);
      for (std::size_t i = 0; i < groups_per_task; ++i) {
        groups[task * groups_per_task + i] = {figures(tallies[i], study.costs),
                                              calendar_time(tallies[i])};
      }
    };
  };
  run_tasks(tasks, workers, make_task, [&](std::size_t done) {
    if (watch) watch(done * (cycles / tasks));
  });
  return summarise(groups);
}

Simulation simulate_at(double discount_rate, const Study& study, std::size_t cycles,
                       std::uint64_t seed, int workers, const Watch& watch) {
  try {
    return simulate_with(*study.model->sampler(discount_rate), study, cycles, seed, workers, watch);
  } catch (const Resample& advice) {
    return simulate_with(*advice.sampler, study, cycles, seed, workers, watch);
  }
}

}  // namespace

Simulation simulate(const Study& study, std::size_t cycles, std::uint64_t seed, int workers,
                    const Watch& watch) {
  if (study.costs.discount_rate == 0) return simulate_at(0, study, cycles, seed, workers, watch);
  // Discounted costs and plain rates each take a run, and each run is half of the progress.
  const auto half = [&](std::size_t before) -> Watch {
    return [&, before](std::size_t done) {
      if (watch) watch((before + done) / 2);
    };
  };
  Simulation result = simulate_at(study.costs.discount_rate, study, cycles, seed, workers, half(0));
  const Simulation plain = simulate_at(0, study, cycles, seed, workers, half(cycles));
  keep_plain_rates(result.figures, plain.figures);
  keep_plain_rates(result.standard_errors, plain.standard_errors);
  return result;
}

}  // namespace wearwise
