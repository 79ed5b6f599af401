// The first guess at the panels of a segment, from what is known of V there.
#include <algorithm>

#include "degrading/mesh/layout.hpp"

namespace wearwise::degrading {
namespace {

// The tolerance for which the widths of MeshTuning hold, and the loosest that a mesh is made for.
constexpr double kTunedTolerance = 1e-6;
constexpr double kLoosestTolerance = 0.1;

// A reading is hardly ever this many standard deviations too low.
constexpr double kLowestReading = 6;

// Noise, or a wait's wear, smooths V over about this many of its standard deviations.
constexpr double kSmoothedDeviations = 4;

// From this shape on, a wait's wear is hardly ever next to nothing.
constexpr double kSmoothingShape = 8;

// The layers of an octave of ages share a mesh, which is made for this multiple of its start.
constexpr double kMiddleOfOctave = 1.4;

// The panels of a law of the level, at the fineness 1: the widest, and the narrowest at an end.
constexpr double kWidestLawPanel = 0.1;
constexpr double kNarrowestLawPanel = 1e-3;

double law_width(int fineness, bool coarse) {
  return (coarse ? 2 : 1) * kWidestLawPanel / (fineness * fineness);
}

}  // namespace

double Layout::width_scale(double rtol) const {
  return std::pow(rtol * (1 / kTunedTolerance), resolution_.tuning->tolerance_power);
}

// What a repair leads to varies on the scale of the wear that it can remove. Near the repair's
// floor that is a step so narrow that a wide panel's nodes would all miss it, and with them the
// estimate.
double Layout::repair_scale(const Layer& layer, Stage stage, double low) const {
  constexpr double kRemovableMultiple = 3;
  // A reading that is too low has a unit repaired above the limit too.
  const bool misled = stage == Stage::seen && policy_->has_gauge() && !policy_->waits() &&
                      layer.limits.repair_limit > layer.limits.trigger;
  const double least_reading = misled ? low - kLowestReading * policy_->gauge_sd() : low;
  if (policy_->spec().repair == Repair::controlled ||
      policy_->rule().decide(Occasion::planned_visit, least_reading, layer.limits) !=
          Decision::repair)
    return 1;
  const double removable = low - policy_->repair_floor(layer.history.restart);
  return removable > 0 ? kRemovableMultiple * removable : 1;
}

void Layout::grade_actions(const Layer& layer, double low, double middle, double rtol,
                           Grading& grading) const {
  if (resolution_.fineness > 0) grading.widest = law_width(resolution_.fineness, true);
  const Spec& spec = policy_->spec();
  if (spec.repair == Repair::controlled ||
      policy_->rule().decide(Occasion::planned_visit, middle, layer.limits) != Decision::repair)
    return;
  // A repair smooths the staircase of regular wear only partly, and a panel over many of its steps
  // would hide them from the estimate.
  constexpr double kLeastWidest = 0.05;
  const double deviation = std::sqrt(layer.clock.unit);
  grading.widest = std::min(
      grading.widest, std::max(grading.tuning->widest_repair_width * deviation, kLeastWidest));
  if (low != layer.limits.trigger || policy_->waits()) return;
  // The chance of a failed repair rises from the trigger as the power b of the distance. If b is no
  // whole number, that singularity shows below this tolerance.
  constexpr double kSingularBelow = 2.5e-6;
  double width = grading.tuning->first_repair_width * grading.scale * deviation;
  if (spec.repair_b != std::floor(spec.repair_b))
    width *= std::pow(std::min(1.0, rtol / kSingularBelow), 1 / (1 + spec.repair_b));
  grading.bottom_width = std::min(grading.bottom_width, width);
}

// The result may point to `steps`.
Grading Layout::grading(const Layer& layer, Stage stage, const Edge& top, double low,
                        Pack& steps) const {
  const MeshTuning& tuned = *resolution_.tuning;
  // A layer that few units reach can start coarser.
  const bool restarts = stage == Stage::restart;
  const double mass = restarts ? 1 : layer.mass_bound;
  const double rtol =
      std::min(resolution_.rtol / mass, std::max(resolution_.rtol, kLoosestTolerance));
  Grading grading{.tuning = &tuned, .scale = mass == 1 ? scale_ : width_scale(rtol)};
  const double middle = (low + top.level) / 2;
  if (stage != Stage::run && stage != Stage::restart)
    grading.bottom_width = repair_scale(layer, stage, low);
  if (stage == Stage::act) {
    grade_actions(layer, low, middle, rtol, grading);
    return grading;
  }

  const bool waiting =
      stage == Stage::wait || (restarts && middle >= policy_->rule().relapse_level(0));
  Clock clock = restarts ? policy_->clock(middle, policy_->has_power() ? 1 : 0) : layer.clock;
  if (layer.span >= 0 && !restarts)
    clock.age = kMiddleOfOctave * AgeGrid::octave(layer.history.age) * policy_->schedule().period();
  const Schedule& schedule =
      policy_->schedule(waiting ? Decision::act_later : Decision::inspect_later);
  const Delay delay = schedule.delay(middle, clock.age);
  double shape = 0;
  if (delay.is_set_time()) {
    shape = std::min(clock.shape_over(delay.time), kGreatestShape);
  } else if (delay.is_set_risk()) {
    const double z = std::max(1 - top.level, 1e-9) / clock.unit;
    shape = rough_shape_at(policy_->process(), z, {delay.reliability, delay.risk})[0];
  } else {
    const Pack times = schedule.intervals(
        {Nodes(low, top.level).levels(), clock.age, restarts ? middle : layer.history.restart});
    const Pack shapes = clamp(clock.shape_over(times), kLeastShape, kGreatestShape);
    shape = shapes[kLanes - 1];
    steps = shapes * clock.unit;
    grading.steps = &steps;
  }
  grading.unit = clock.unit;
  grading.step = shape * clock.unit;
  grading.repeats = !waiting;
  grading.reaches = delay.is_set_risk();
  if (stage == Stage::wait && shape > kSmoothingShape) {
    grading.bottom_width =
        std::max(grading.bottom_width, kSmoothedDeviations * clock.unit * std::sqrt(shape));
  }
  if (top.singular && shape > 0) {
    const bool at_failure = waiting && top.id == 0 && (restarts || !delay.is_set_time());
    const double slack = at_failure             ? tuned.top_near_failure
                         : waiting              ? (restarts ? 1 : tuned.top_of_wait)
                         : restarts             ? tuned.top_of_restarts
                         : stage == Stage::seen ? tuned.top_of_readings
                                                : tuned.top_of_run;
    grading.top_width = slack * clock.unit * policy_->process().rising()->smooth_width(shape, rtol);
    const bool blurred = stage == Stage::seen
                             ? top.id != 0
                             : stage == Stage::run && policy_->is_noisy(layer.history.periods);
    if (blurred)
      grading.top_width = std::max(grading.top_width, kSmoothedDeviations * policy_->gauge_sd());
  }
  if (resolution_.fineness > 0) {
    const bool inner = layer.history.restart > 0;
    grading.widest = law_width(resolution_.fineness, inner);
    if (!inner) {
      const double power = resolution_.fineness + (keeps_restarts() ? -0.5 : 1);
      grading.bottom_width = std::min(grading.bottom_width, std::pow(kNarrowestLawPanel, power));
      grading.top_width = std::min(grading.top_width, grading.bottom_width);
    }
  }
  return grading;
}

}  // namespace wearwise::degrading
