// The plain data that the fitter takes: a model of wear, and runs of readings.
//
// A run is a stretch of one unit's readings with no repair or replacement in between. Levels are
// signed so that wear raises them, and time is on the process's clock, age^power.
#pragma once

#include <cstdint>
#include <span>

#include "numerics/threads.hpp"

namespace wearwise::fitting {

struct Wear {
  double mean;      // per unit of the clock
  double variance;  // per unit of the clock, at the pace 1
  double spread;
  double noise;  // the standard deviation of a reading's error
};

struct Run {
  std::span<const double> spans;  // the clock's advance since the reading before
  std::span<const double> levels;

  double change() const { return levels.back() - levels.front(); }

  double clock() const {
    double total = 0;
    for (const double span : spans.subspan(1)) total += span;
    return total;
  }
};

struct Runs {
  std::span<const std::int64_t> bounds;  // run r holds the readings from bounds[r] to the next
  std::span<const double> spans;
  std::span<const double> levels;

  std::size_t size() const { return bounds.size() - 1; }

  Run operator[](std::size_t r) const {
    const auto from = static_cast<std::size_t>(bounds[r]);
    const auto count = static_cast<std::size_t>(bounds[r + 1]) - from;
    return {spans.subspan(from, count), levels.subspan(from, count)};
  }
};

// Runs are shared among this many threads. The results do not depend on the number.
struct Threads {
  int count;
  Watch watch;
};

}  // namespace wearwise::fitting
