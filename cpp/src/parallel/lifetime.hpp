// A component's life, through its cumulative hazard H = -log(survival).
#pragma once

#include <memory>
#include <vector>

#include "numerics/pack.hpp"

namespace wearwise::parallel {

// Stands for an infinite hazard, so that differences of hazards stay finite.
inline constexpr double kCertain = 1e300;

// log H against x = log((z - start) / (end - z)), or log(z - start) if there is no end: Chebyshev
// series between the knots, and straight lines beyond them.
struct HazardTable {
  double start;
  double end;
  std::vector<double> knots;
  std::vector<double> series;  // a piece after another
};

// Weibull, or else the table's law of z = (age - loc) / scale.
struct Lifetime {
  double shape = 1;
  double scale = 1;
  double loc = 0;
  std::shared_ptr<const HazardTable> table;

  double hazard(double age) const;
  double hazard_rate(double age) const;

  // H(from + span) - H(from), or kCertain where no component lives until `from`.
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
