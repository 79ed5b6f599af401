#include "degrading/age_level/rows/steps.hpp"

#include <algorithm>

#include "numerics/approximation/interpolant.hpp"
#include "numerics/gauss.hpp"

namespace wearwise::degrading::age_level {

using namespace wear;

StepLaw::StepLaw(const MixedLife& life, const Pack& shape, const Pack& depth, double digits)
    : passage{{0, 0}, 0} {
  const Process& process = life.process();
  const RisingProcess* const rising = process.rising();
  // A rule can be far more sensitive to a little wear than the mean wear is.
  constexpr double kSpareDigits = 3;
  Pack negligible = kInfinity;
  life.for_each_pace([&](const Pace& pace, const Pack& weight) {
    const Pack fall = depth + log(weight + 1e-300);
    const Mask counts = fall > 0;
    const Pack own = shape * pace.shape_factor;
    const Pack own_fall = max(fall, 1);
    const Pack low = pace.unit_factor * process.least_increment(own, own_fall);
    const Pack high = pace.unit_factor * process.greatest_increment(own, own_fall);
    least = select(counts, min(least, low), least);
    greatest = select(counts, max(greatest, high), greatest);
    // The distribution function is the costly part, and most paces are sure to survive or to fail.
    Passage known{{1, 0}, 0};
    if (rising != nullptr && !any(counts & (low < life.z()) & (high > life.z()))) {
      known.above = select(own * pace.unit_factor > life.z(), Pack(1), 0);
      known.below = 1 - known.above;
    } else {
      known = process.passage(own, life.z() * (1 / pace.unit_factor));
    }
    passage.below += weight * known.below;
    passage.above += weight * known.above;
    passage.excess +=
        weight * (known.excess * pace.unit_factor + (pace.value - 1) * shape * known.above);
  });
  greatest = min(greatest, life.z());
  if (rising == nullptr || all(least > 1e-3 * greatest)) return;
  life.for_each_pace([&](const Pace& pace, const Pack&) {
    negligible = min(negligible, pace.unit_factor *
                                     rising->negligible_increment(shape * pace.shape_factor,
                                                                  greatest * (1 / pace.unit_factor),
                                                                  digits + kSpareDigits));
  });
  const Mask lumped = negligible > least;
  if (!any(lumped)) return;
  least = max(least, negligible);
  life.for_each_pace([&](const Pace& pace, const Pack& weight) {
    const Passage small =
        process.passage(shape * pace.shape_factor, least * (1 / pace.unit_factor));
    unmoved += select(lumped, weight * small.below, 0);
  });
}

// The time spent failed is the integral of the chance of failure. That by wear is one function of
// the time for all the steps. So its logarithm is interpolated once, and integrated from step to
// step.
Exposure total_exposure(const MixedLife& life, const Clock& clock, const Hazards& hazards,
                        std::span<TimedStep> steps, const Precision& precision) {
  // Eight Gauss points integrate an exponential that grows by this logarithm to about 1e-13.
  constexpr double kGrowthInPanel = 4;

  std::ranges::sort(steps, {}, &TimedStep::time);
  const auto shape_over = [&](const Pack& time) {
    return clamp(clock.shape_over(time), kLeastShape, kGreatestShape);
  };
  // StepLaw has these chances too, but only roughly for an unlikely step, and here the later steps
  // build on each.
  for (std::size_t i = 0; i < steps.size(); i += kLanes) {
    const std::span own = steps.subspan(i, std::min<std::size_t>(kLanes, steps.size() - i));
    const Tails fate =
        life.passage(shape_over(Pack::from(own.size(), [&](int lane) { return own[lane].time; })));
    for (int lane = 0; lane < std::ssize(own); ++lane) {
      own[lane].failing = fate.above[lane];
      own[lane].surviving = fate.below[lane];
    }
  }
  double share = 0;
  double failing = 0;
  for (const TimedStep& step : steps) {
    share += step.share;
    failing += step.share * step.failing;
  }
  const double negligible =
      std::max(std::exp(-precision.depth), std::exp(-precision.digits) * failing / share);
  const auto first = std::ranges::find_if(steps, [&](auto& s) { return s.failing > negligible; });
  // From `end` on, failure is certain, and longer steps add only time spent failed.
  const double certain = 1 - std::max(std::exp(-precision.digits - 3), 1e-14);
  const auto end = std::find_if(first, steps.end(), [&](auto& s) { return s.failing > certain; });
  Interpolant log_failing;
  if (end - first > 1 && end[-1].time > first->time) {
    log_failing = Interpolant(
        [&](const Pack& log_time) { return log(life.passage(shape_over(exp(log_time))).above); },
        std::log(first->time), std::log(end[-1].time),
        std::max(std::exp(-precision.digits), 1e-13));
  }

  const Pack nodes = Pack::load(gauss_rule(kLanes).nodes.data());
  const Pack weights = Pack::load(gauss_rule(kLanes).weights.data());
  const auto log_spared = [&](double time) {
    return std::log(std::max(hazards.sudden(clock.age, time).below[0], negligible));
  };
  // The time spent failed between a step and the one before it.
  const auto failed_since = [&](const TimedStep& before, const TimedStep& step, bool wears_out) {
    const double width = std::log(step.time / before.time);
    double growth = width;
    if (wears_out)
      growth +=
          std::abs(std::log(step.failing / before.failing * before.surviving / step.surviving));
    if (hazards.has_sudden())
      growth += hazards.sudden_shape * width + log_spared(before.time) - log_spared(step.time);
    const int panels = 1 + static_cast<int>(growth / kGrowthInPanel);
    Pack failed = 0;
    for (int panel = 0; panel < panels; ++panel) {
      const Pack log_times = std::log(before.time) + (panel + nodes) * (width / panels);
      const Pack times = exp(log_times);
      const Tails sudden = hazards.sudden(clock.age, times);
      failed +=
          times * (sudden.above + (wears_out ? sudden.below * exp(log_failing(log_times)) : 0));
    }
    return sum(weights * failed) * (width / panels);
  };
  Exposure total{0, 0};
  Exposure spent{0, 0};
  for (auto step = steps.begin(); step != steps.end(); ++step) {
    if (step == first || step == end || (step == steps.begin() && hazards.has_sudden())) {
      spent = life.exposure(clock, {step->time, shape_over(step->time)}, step->failing, hazards,
                            precision, true);
    } else if (step > end) {
      spent.failed = step->time - spent.working;
    } else {
      if (step != steps.begin() && step->time > step[-1].time)
        spent.failed += failed_since(step[-1], *step, step > first);
      spent.working = step->time - spent.failed;
    }
    total.working += step->share * spent.working;
    total.failed += step->share * spent.failed;
  }
  return total;
}

}  // namespace wearwise::degrading::age_level
