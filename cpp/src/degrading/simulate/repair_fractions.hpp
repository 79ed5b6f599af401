// Draws of the fraction of wear that a repair leaves, which has a beta law.
//
// One law serves every repair, so it pays to cover its density with upright strips of equal area,
// from the mode outwards (Ahrens's method). A point in a strip is kept at once if it lies below
// the density at the strip's outer edge, as nearly all do. The draws are exact.
#pragma once

#include <vector>

#include "numerics/random.hpp"

namespace wearwise::degrading {

class RepairFractions {
 public:
  RepairFractions(double a, double b);

  static constexpr std::size_t kAtOnce = 128;
  void draw(Random& random, std::array<double, kAtOnce>& fractions) const;

 private:
  struct Strip {
    double start;       // the edge nearer the mode
    double stretch;     // its signed width over sure_share
    double sure_share;  // of its height, which lies below the density throughout
    double width;
    double height;
  };

  double density(double x) const;  // over that at the mode
  double from_strips(double uniform, Random& random) const;

  double a_;
  double b_;
  double mode_;
  std::vector<Strip> strips_;  // none if the density is unbounded, or too narrow
};

}  // namespace wearwise::degrading
