// A component's life, through its cumulative hazard H = -log(survival).
#pragma once

#include <memory>
#include <vector>

#include "numerics/pack.hpp"

namespace wearwise::parallel {

// Stands for an infinite hazard or time, so that differences of them stay finite.
inline constexpr double kHuge = 1e300;

// exp(-x) counts as 0 from here on. A little further it would be a subnormal number, which is slow.
inline constexpr double kLargestExponent = 700;

// log H against x = log((z - start) / (end - z)), or log(z - start) if there is no end: Chebyshev
// series between the knots, and straight lines beyond them.
struct HazardTable {
  double start;
  double end;
  std::vector<double> knots;
  std::vector<double> series;  // a piece after another
};

// A Weibull law, unless there is a table. That gives the law of z = (age - loc) / scale.
struct Lifetime {
  double shape = 1;
  double scale = 1;
  double loc = 0;
  std::shared_ptr<const HazardTable> table;

  double hazard(double age) const;
  double hazard_rate(double age) const;

  // The hazard gained over a span, H(from + span) - H(from). It is kHuge where no component lives
  // until `from`.
  Pack gained(const Pack& from, const Pack& span) const;

  // The inverse of `hazard`. It gives the ends of the support for 0 and for infinity.
  double age_at(double hazard) const;
};

// The chances of failing and of surviving, each accurate where it is small.
struct Chances {
  Pack failed;
  Pack survived;
};

Chances chances(const Pack& gained_hazard);

}  // namespace wearwise::parallel
