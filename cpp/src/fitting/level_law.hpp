// The law of a true level as the filter leaves it: a smooth density on a lattice.
#pragma once

#include <span>
#include <vector>

namespace wearwise::fitting {

// Levels with their probabilities.
struct LevelPoints {
  std::vector<double> levels;
  std::vector<double> weights;
};

class LevelLaw {
 public:
  LevelLaw() = default;

  // The density, up to a factor, at `first` and at each `step` beyond it.
  LevelLaw(double first, double step, std::span<const double> density);

  double mean() const { return mean_; }
  double sd() const { return sd_; }

  // A quadrature rule for the chance of failing at `limit`, as a function of the level. That
  // function has a singularity at `limit`, and at a distance d below it is smooth on the scale
  // sqrt(dispersion * d). Away from the singularity the rule has about `most` points at most.
  void rule(double limit, double dispersion, int most, LevelPoints& points) const;

 private:
  double density(double level) const;
  void add_graded(double from, double to, int count, LevelPoints& points) const;

  double low_ = 0;
  double high_ = 0;
  double step_ = 0;
  double mean_ = 0;
  double sd_ = 0;
  double width_ = 0;  // of the peak, or the standard deviation if that is less
  std::vector<double> logs_;
};

}  // namespace wearwise::fitting
