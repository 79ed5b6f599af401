// An increment's law as weights on the integers: the sum of w[k] p(k) is the mean of p(increment),
// for any p that is smooth on the scale of 1.
//
// Where the density is smooth, its values are the weights (the trapezoid rule). It is rough near 0,
// where it may have a pole, and around a peak narrower than the lattice. There p is interpolated
// through six points, and the weights are the integrals of the interpolating polynomials.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <vector>

#include "numerics/gauss.hpp"
#include "numerics/pack.hpp"
#include "wear/process.hpp"

namespace wearwise::fitting {

using Index = std::ptrdiff_t;

// The product of two numbers above exp(kLogFloor) is no subnormal number, which would be slow.
inline constexpr double kLogFloor = -345;

inline Pack floored_exp(const Pack& x) {
  return select(x > kLogFloor, exp(max(x, kLogFloor)), 0.0);
}

inline Pack counting_from(double first) {
  static constexpr double kCounts[kLanes] = {0, 1, 2, 3, 4, 5, 6, 7};
  return Pack::load(kCounts) + first;
}

class Kernel {
 public:
  explicit Kernel(const wear::Process& process) : process_(process) {}

  // Sets the weights of `count` integers from `first`, for an increment in lattice units.
  void build(double mean, double sd, Index first, Index count) {
    set_law(mean, sd);
    first_ = first;
    weights_.assign(count + kLanes, 0.0);
    log_scale_ = 0;

    const Index end = first + count;
    if (process_.rising() == nullptr) {
      if (sd < kLeastSmoothSd) return interpolate_peak(sd, static_cast<double>(end - 1));
      return sample(first, end, true);
    }
    // From 12 on, a power of z is within 1e-6 of its interpolated weight.
    const double zone = sd < 4 ? std::max(12.0, std::ceil(mean + 7 * sd) + 3) : 12.0;
    const double start = lower_cut();
    const bool rough = (sd < kLeastSmoothSd || start < 3) && static_cast<double>(first) <= zone;
    const double smooth_from = rough ? zone + 1 : 1;
    if (smooth_from < static_cast<double>(end)) {
      sample(std::max(first, static_cast<Index>(smooth_from)), end, !rough);
    }
    if (rough) interpolate(start, std::min(zone, static_cast<double>(end - 1)));
  }

  // The weights, divided by exp(log_scale()) and followed by a pack of padding.
  const double* weights() const { return weights_.data(); }
  double log_scale() const { return log_scale_; }

  // The stencil's reach. If wear never falls, all weights below it are 0.
  static constexpr Index kLeastOffset = -2;

 private:
  static constexpr int kStencil = 6;
  // The trapezoid rule integrates a normal curve of this width to rounding error.
  static constexpr double kLeastSmoothSd = 1.5;
  // Tails with a probability under exp(-kTailExponent) are left out.
  static constexpr double kTailExponent = 32;
  // Increments under this share of a lattice step count as one mass, at their mean.
  static constexpr double kLumpWidth = 1e-3;

  void set_law(double mean, double sd) {
    mean_ = mean;
    variation_ = sd / mean;
    shape_ = 1 / (variation_ * variation_);
    per_unit_ = shape_ / mean;
    log_factor_ = process_.log_density_at_mean(shape_)[0] + std::log(per_unit_);
  }

  Pack log_density(const Pack& z) const {
    return log_factor_ + process_.log_density_ratio(shape_, z * per_unit_);
  }

  // Below this there is no mass, or the mass is so near 0 that it can count as one lump.
  double lower_cut() const {
    const double tail = process_.least_increment(shape_, kTailExponent)[0] / per_unit_;
    return std::max(tail, kLumpWidth * std::min(1.0, 1 / per_unit_));
  }

  void sample(Index from, Index end, bool rescale) {
    double* const target = weights_.data() + (from - first_);
    const Index count = end - from;
    for (Index i = 0; i < count; i += kLanes) {
      log_density(counting_from(static_cast<double>(from + i))).store(target + i);
    }
    if (rescale) log_scale_ = *std::max_element(target, target + count);
    for (Index i = 0; i < count; i += kLanes) {
      floored_exp(Pack::load(target + i) - log_scale_).store(target + i);
    }
    std::fill(target + count, weights_.data() + weights_.size(), 0.0);
  }

  // Adds the weights of the integers up to `last`, by Gauss panels that never span an integer.
  void interpolate(double start, double last) {
    if (start < 1e-2) {
      const wear::Passage lump = process_.passage(shape_, start * per_unit_);
      const double mass = lump.below[0];
      const double mean = std::clamp((shape_ - lump.excess[0] / mass) / per_unit_, 0.0, start);
      if (mass > std::exp(kLogFloor)) share_mass(0, mean, mass / kLanes, last);
    }
    const double stop = std::min(last + 3, mean_ * std::exp(std::min(9 * variation_, 100.0)));
    const double growth = std::exp(std::min(1.2, 3 * variation_));
    add_panels(start, stop, last, [&](double left) { return left * growth; });
  }

  // The same for wear that can fall, whose density is rough only where its peak is narrow.
  void interpolate_peak(double sd, double last) {
    const double start = process_.least_increment(shape_, kTailExponent)[0] / per_unit_;
    const double stop = process_.greatest_increment(shape_, kTailExponent)[0] / per_unit_;
    add_panels(start, std::min(last + 3, stop), last, [&](double left) { return left + 3 * sd; });
  }

  template <class PanelEnd>
  void add_panels(double start, double stop, double last, const PanelEnd& panel_end) {
    for (double left = std::max(start, static_cast<double>(first_ - 3)); left < stop;) {
      const double cell = std::floor(left);
      const double right = std::min({panel_end(left), cell + 1, stop});
      if (!(right > left)) break;  // only a law that has underflowed
      const Pack z = left + (right - left) * nodes_;
      const Pack mass = (right - left) * node_weights_ * floored_exp(log_density(z));
      share_mass(static_cast<Index>(cell), z - cell, mass, last);
      left = right;
    }
  }

  // Shares the masses at `cell + t` among the six nearest integers, by Lagrange's formula.
  void share_mass(Index cell, const Pack& t, const Pack& mass, double last) {
    const Pack below = (t + 2.0) * (t + 1.0);
    const Pack around = t * (t - 1.0);
    const Pack above = (t - 2.0) * (t - 3.0);
    const std::array<Pack, kStencil> basis = {
        (t + 1.0) * around * above * (-1.0 / 120), (t + 2.0) * around * above * (1.0 / 24),
        below * (t - 1.0) * above * (-1.0 / 12),   below * t * above * (1.0 / 12),
        below * around * (t - 3.0) * (-1.0 / 24),  below * around * (t - 2.0) * (1.0 / 120)};
    for (int j = 0; j < kStencil; ++j) {
      const Index k = cell + kLeastOffset + j;
      if (k >= first_ && static_cast<double>(k) <= last)
        weights_[k - first_] += sum(mass * basis[j]);
    }
  }

  const wear::Process& process_;
  Pack nodes_ = Pack::load(gauss_rule(kLanes).nodes.data());
  Pack node_weights_ = Pack::load(gauss_rule(kLanes).weights.data());
  double per_unit_ = 0;  // from the lattice to standard form
  double mean_ = 0;
  double variation_ = 0;  // the coefficient of variation
  double shape_ = 0;
  double log_factor_ = 0;
  double log_scale_ = 0;
  Index first_ = 0;
  std::vector<double> weights_;
};

}  // namespace wearwise::fitting
