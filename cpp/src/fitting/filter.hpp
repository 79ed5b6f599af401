// The likelihood of noisy readings of wear at one known pace, with the true levels integrated out.
//
// A run's readings are y[i] = x[i] + e[i]. The errors e are Normal(0, noise), the increments of
// x are independent, and x[0] has a flat prior. The likelihood is then the joint density of the
// differences between readings, which tends to that of exact readings as the noise tends to 0.
// It is a product of predictive densities, which a filter carries forward:
//
//   p[i](x) = normal(y[i] - x) * integral of f(z) p[i-1](x - z) dz
//
// Each p is a mixture of normal densities, and so is smooth however rough f is. It is held on a
// lattice, where the integral is a discrete convolution.
#pragma once

#include <vector>

#include "fitting/kernel.hpp"
#include "fitting/level_law.hpp"
#include "fitting/records.hpp"

namespace wearwise::fitting {

// The same model for units whose pace is `log_pace` above that of `wear`, on the log scale.
inline Wear at_pace(const wear::Process& process, Wear wear, double log_pace) {
  if (log_pace == 0) return wear;
  wear.mean *= std::exp(log_pace);
  wear.variance *= std::exp((1 + process.pace_power()) * log_pace);
  return wear;
}

class Filter {
 public:
  explicit Filter(const wear::Process& process)
      : kernel_(process), can_fall_(process.rising() == nullptr) {}

  // `resolution` is the number of lattice points in one standard deviation of the noise. The result
  // is minus infinity if the readings are too unlikely for a double. The spread plays no part.
  double log_likelihood(const Wear& wear, const Run& run, double resolution);

  // The law of the true level at the last reading, after a likelihood that was finite.
  LevelLaw last_level() const {
    return {origin_ + step_ * static_cast<double>(first_), step_, density_};
  }

 private:
  double position(double level) const { return (level - origin_) / step_; }
  double mass() const;

  // Each of these two returns the logarithm of the factor that it left out of its result.
  double predict(double span, Index first, Index count);
  double observe(double reading);

  Kernel kernel_;
  bool can_fall_;
  Wear wear_{};
  double resolution_ = 0;
  double step_ = 0;
  double origin_ = 0;  // the first reading, from which lattice points are counted
  Index first_ = 0;
  std::vector<double> least_ahead_;
  std::vector<double> predicted_;
  std::vector<double> density_;
};

}  // namespace wearwise::fitting
