// The time that wear takes to cover a distance z, given in standard form.
#pragma once

#include "degrading/process.hpp"

namespace wearwise::degrading {

// Shapes are kept within these bounds, beyond which their squares leave the range of a double.
inline constexpr double kLeastShape = 1e-140;
inline constexpr double kGreatestShape = 1e140;

// The shape by which z has been covered with probability `probability.above`.
Pack shape_at(const Family& family, const Pack& z, const Tails& probability, double rtol = 1e-12);

// The same, roughly, and much sooner.
Pack rough_shape_at(const Family& family, const Pack& z, const Tails& probability);

// The shape at which z was covered, given that it was by `shape`, from a uniform draw.
Pack shape_at_failure(const Family& family, const Pack& z, const Pack& shape, const Pack& uniform);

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

Exposure exposure(const Family& family, const Pace& pace, const Pack& z, const Span& span,
                  const Precision& precision, bool alike);

// The same, where time spent failed is rounded up to whole steps. `time` is a multiple of `step`.
Exposure stepped_exposure(const Family& family, const Pace& pace, const Pack& z, double time,
                          double step, const Precision& precision);

struct LifeMoments {
  double mean;
  double deviation;
};

LifeMoments life_moments(const Family& family, const Pace& pace, double z);

// The z at which the life has this standard deviation, but no more than `most`.
double distance_at_deviation(const Family& family, const Pace& pace, double deviation, double most);

}  // namespace wearwise::degrading
