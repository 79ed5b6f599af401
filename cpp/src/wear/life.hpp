// The time that wear takes to cover a distance z, given in standard form, at one known pace.
#pragma once

#include <functional>

#include "numerics/error.hpp"
#include "wear/clock.hpp"
#include "wear/process.hpp"

namespace wearwise::wear {

// The shape by which z has been covered with probability `probability.above`.
Pack shape_at(const Process& process, const Pack& z, const Tails& probability, double rtol = 1e-12);

// The same, roughly, and much sooner.
Pack rough_shape_at(const Process& process, const Pack& z, const Tails& probability);

// The shape at which z was covered, given that it was by `shape`, from a uniform draw.
Pack shape_at_failure(const Process& process, const Pack& z, const Pack& shape,
                      const Pack& uniform);

// The expected time before and after z is covered, within a span of time.
struct Exposure {
  Pack working;
  Pack failed;
};

// A span of time, and the shape that it adds.
struct Span {
  Pack time;
  Pack shape;
};

Exposure exposure(const RisingProcess& process, const Clock& clock, const Pack& z, const Span& span,
                  const Precision& precision, bool alike);

// The same, where time spent failed is rounded up to whole steps. `time` is a multiple of `step`.
Exposure stepped_exposure(const RisingProcess& process, const Clock& clock, const Pack& z,
                          double time, double step, const Precision& precision);

struct LifeMoments {
  double mean;
  double deviation;
};

LifeMoments life_moments(const Process& process, const Clock& clock, double z);

// The moments of a life that ends by `longest`, from its tails at any time. They are taken about
// the median, so that a regular life's variance does not cancel.
LifeMoments moments_about(const std::function<Tails(const Pack&)>& tails_at, double median,
                          double longest);

// The shape at which passage_of(shape) has these tails, from a first guess and a guess at the
// slope. It is the secant method on the logarithms of the shape and of the smaller tail, within a
// bracket.
template <class PassageOf>
Pack solve_for_shape(const PassageOf& passage_of, Pack shape, Pack slope, const Tails& probability,
                     double rtol) {
  const Mask early = probability.above <= 0.5;
  const Pack target = log(select(early, probability.above, probability.below));
  Pack low = kLeastShape;
  Pack high = kGreatestShape;
  Pack step = 0;
  Pack previous = 0;
  Mask active = shape > 0;
  for (int iteration = 0; iteration < 300; ++iteration) {
    const Tails passage = passage_of(shape);
    const Pack miss = log(max(select(early, passage.above, passage.below), 1e-320)) - target;
    const Pack residual = select(early, miss, -miss);
    low = select(residual < 0, shape, low);
    high = select(residual < 0, high, shape);
    if (iteration > 0) {
      const Pack secant = (residual - previous) / step;
      slope = select((secant > 0) & (abs(step) > 1e-13), secant, 0.3 * slope);
    }
    // The next error goes as the product of the last two.
    const Pack next_error = abs(residual) * (iteration > 0 ? min(abs(previous), 1) : Pack(1));
    step = clamp(-residual / slope, -4, 2);
    Pack next = shape * exp(step);
    const Mask inside = (next >= low) & (next <= high);
    if (!all(inside)) {
      next = select(inside, next, sqrt(low * high));
      step = select(inside, step, log1p((next - shape) / shape));
    }
    shape = select(active, next, shape);
    active = active & !((inside & (next_error < rtol)) | (high - low < 1e-14 * high));
    if (!any(active)) return shape;
    previous = residual;
  }
  throw Error(Status::inaccurate, "No time was found at which failure has the probability " +
                                      shown(smallest(probability.above)) +
                                      ". Use a less extreme one.");
}

// The standard normal number that is exceeded with probability `probability.above`, to 3e-3
// (Abramowitz and Stegun, 26.2.22).
WEARWISE_INLINE Pack rough_normal_quantile(const Tails& probability) {
  const Mask early = probability.above <= 0.5;
  const Pack t = sqrt(-2 * log(select(early, probability.above, probability.below)));
  const Pack tail = t - (2.30753 + 0.27061 * t) / (1 + t * (0.99229 + 0.04481 * t));
  return select(early, tail, -tail);
}

}  // namespace wearwise::wear
