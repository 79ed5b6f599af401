// A few weighted points that stand for many: the Gauss rule of a discrete law.
#pragma once

#include <span>
#include <vector>

namespace wearwise {

struct WeightedPoint {
  double point;
  double weight;
};

// Appends a rule for functions that are no steeper than a normal distribution function of the
// standard deviation `width`, out to five deviations. Its error is about `tolerance` times their
// size. `points` is reordered.
void add_short_rule(std::span<WeightedPoint> points, double width, double tolerance,
                    std::vector<WeightedPoint>& rule);

}  // namespace wearwise
