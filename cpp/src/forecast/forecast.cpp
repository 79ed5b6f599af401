#include "forecast/forecast.hpp"

#include <algorithm>

#include "numerics/random.hpp"

namespace wearwise::forecast {

void simulate(std::span<const std::unique_ptr<Group>> groups, const Futures& futures,
              std::uint64_t seed, int workers, const Watch& watch) {
  // A small fleet needs many futures in a task to fill a batch of units. A large one has few
  // futures in all, and these must still make enough tasks for the threads.
  std::size_t units = 0;
  for (const auto& group : groups) units += group->size();
  const std::size_t in_task = units < kFuturesInBlock ? kFuturesInBlock : kFuturesInBlock / 8;
  const std::size_t stride = (futures.edges.size() - 1) * kFigureNames.size();
  const auto task = [&](std::size_t index) {
    const std::size_t skipped = index * in_task;
    const Futures own{futures.first + skipped, std::min(in_task, futures.count - skipped),
                      futures.edges, futures.figures + skipped * stride};
    Random random(seed, own.first);
    for (const auto& group : groups) group->add_to(own, random);
  };
  run_tasks((futures.count + in_task - 1) / in_task, workers, [&]() -> Task { return task; },
            watch);
}

}  // namespace wearwise::forecast
