// What one run of readings says of its unit's pace.
//
// Both classes give log_density(u): the logarithm of the joint density of the readings and of
// u = log(pace), less a constant. Its integral over u is the run's likelihood. The integrand is
// close to a normal curve, so the trapezoid rule on a few points around its peak is enough.
#pragma once

#include <array>
#include <numbers>
#include <vector>

#include "fitting/filter.hpp"
#include "wear/paces.hpp"

namespace wearwise::fitting {

// The centre of a law of log(pace), and its rough standard deviation.
struct Peak {
  double centre;
  double width;
};

inline double log_prior(const wear::LogPace& prior, double u) {
  const double deviations = (u - prior.mean) / prior.sd;
  return -0.5 * deviations * deviations;
}

// The logarithm of the factor by which a pace multiplies the density of a run's exact readings.
double log_tilt(const wear::Process& process, const Wear& wear, double change, double clock,
                double log_pace);

// Exact readings, which speak of the pace only through their total change and their total clock.
// Densities are relative to that of the readings at the pace 1.
class ExactPaceLaw {
 public:
  ExactPaceLaw(const wear::Process& process, const Wear& wear, double change, double clock);

  double log_density(double u) const {
    return log_tilt(process_, wear_, change_, clock_, u) + log_prior(prior_, u);
  }
  bool reaches(double /*u*/) const { return true; }
  const Peak& peak() const { return peak_; }

  // The spacing at which the trapezoid rule is right to about 1e-8.
  double spacing() const;

 private:
  const wear::Process& process_;
  Wear wear_;
  wear::LogPace prior_;
  double change_;
  double clock_;
  Peak peak_;
};

// Noisy readings. The filter runs at a few evenly spaced paces, and its log-likelihood is
// interpolated between them. A higher resolution takes more paces as well as a finer lattice.
class NoisyPaceLaw {
 public:
  struct Sample {
    double u;
    double log_likelihood;
    LevelLaw level;  // if asked for
  };

  // The three samples nearest to a pace, and the weights that interpolate between them.
  struct Stencil {
    const Sample* samples;
    const Sample* nearest;
    std::array<double, 3> weights;

    template <class Value>
    double of(const Value& value) const {
      return weights[0] * value(samples[0]) + weights[1] * value(samples[1]) +
             weights[2] * value(samples[2]);
    }
  };

  explicit NoisyPaceLaw(const wear::Process& process) : process_(process), filter_(process) {}

  // False if the readings are too unlikely for a double.
  bool build(const Wear& wear, const Run& run, double resolution, bool keep_levels);

  double log_density(double u) const;
  Stencil stencil(double u) const;

  // Beyond the samples, the interpolant is trusted only for as long as the density keeps falling.
  bool reaches(double u) const;
  const Peak& peak() const { return peak_; }
  double spacing() const { return gap_ / 3; }

 private:
  double height(const Sample& sample) const {
    return sample.log_likelihood + log_prior(prior_, sample.u);
  }

  const wear::Process& process_;
  Filter filter_;
  wear::LogPace prior_{1};
  Peak peak_{};
  double gap_ = 0;
  double tilt_share_ = 0;
  std::vector<Sample> samples_;
};

// What a normal process with the same mean and variance would make of a run, by a Kalman filter.
struct NormalFit {
  double pace;         // the least-squares estimate, as a multiple of the model's own pace
  double information;  // the inverse of that estimate's variance
  double level_sd;     // of the last true level, at a known pace
};

NormalFit normal_fit(const Wear& wear, const Run& run);

// Calls visit(u, weight) at even spacings to each side of the peak, until the density is under
// exp(-depth) of the greatest. Weights are relative to the density at the centre, which is returned
// as a logarithm.
template <class Law, class Visit>
double for_each_pace(const Law& law, double spacing, double depth, const Visit& visit) {
  constexpr int kMostPoints = 2000;
  const double centre = law.peak().centre;
  const double reference = law.log_density(centre);
  visit(centre, 1.0);
  double top = 0;
  for (const double step : {spacing, -spacing}) {
    for (int k = 1; k < kMostPoints; ++k) {
      const double u = centre + k * step;
      const double value = law.log_density(u) - reference;
      if (!(value > top - depth && law.reaches(u))) break;
      top = std::max(top, value);
      visit(u, std::exp(std::min(value, 600.0)));
    }
  }
  return reference;
}

}  // namespace wearwise::fitting
