// What the law of one step gives, beyond the totals of a run.
#pragma once

#include <span>

#include "wear/mixed_life.hpp"

namespace wearwise::degrading::age_level {

// The law of eight steps, less what has a probability under exp(-depth).
struct StepLaw {
  StepLaw(const wear::MixedLife& life, const Pack& shape, const Pack& depth, double digits);

  wear::Passage passage;

  // The increments that hold any mass, and the probability of those that are too small to count.
  Pack least = kInfinity;
  Pack greatest = -kInfinity;
  Pack unmoved = 0;
};

// One of the times for which a unit may be left.
struct TimedStep {
  double time;
  double share;
  // The chances that wear does and does not fail the unit by then, which total_exposure sets.
  double failing = 0;
  double surviving = 0;
};

// The time before and after failure, summed over these steps of one unit, which all lanes of `life`
// hold. There must be no discounting. `steps` is reordered.
wear::Exposure total_exposure(const wear::MixedLife& life, const wear::Clock& clock,
                              const wear::Hazards& hazards, std::span<TimedStep> steps,
                              const Precision& precision);

}  // namespace wearwise::degrading::age_level
