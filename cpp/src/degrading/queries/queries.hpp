// What can be asked of a degrading asset beyond its rates. Everything is in the user's units, and
// levels are readings.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "degrading/spec.hpp"

namespace wearwise::degrading {

struct Condition {
  double level;
  double age;
  double restart_level;
  double restart_age;  // the wear and the time since the restart tell of the unit's pace
};

// The time until a working unit fails in either way, if nothing is done.
class RemainingLife {
 public:
  RemainingLife(Spec spec, const Condition& condition)
      : spec_(std::move(spec)), condition_(condition) {}

  void chances(std::span<const double> times, double* failed, double* survived) const;
  void density(std::span<const double> times, double* result) const;
  void quantile(std::span<const double> failed, const double* survived, double* result) const;
  double mean() const;
  double standard_deviation() const;

 private:
  Spec spec_;
  Condition condition_;
};

// A probability law on wear, as a share of the wear at failure: an atom at 0, and a density that is
// a sum of Legendre series, one on each piece.
struct LevelLaw {
  double atom = 0;
  std::vector<std::array<double, 10>> pieces;  // the two ends, then the eight coefficients
};

// Of the level from which each interval or wait starts; or, with `restarts`, each new life.
LevelLaw stationary_law(const Spec& spec, bool restarts);

// Of the next restart level, given this one.
LevelLaw transition_law(const Spec& spec, double restart_level);

// For the first inspections since a replacement, the probabilities of a working unit's being there
// with a true positive, a false positive, a true negative and a false negative.
std::vector<std::array<double, 4>> inspection_outcomes(const Spec& spec, int count);

struct PathPoint {
  double time;
  double level;
  double reading;  // NaN except at an inspection
  int event;       // an Outcome
};

// One unit's history over `cycles` replacement cycles, with `steps` points to each interval.
std::vector<PathPoint> sample_path(const Spec& spec, int cycles, int steps, std::uint64_t seed);

}  // namespace wearwise::degrading
