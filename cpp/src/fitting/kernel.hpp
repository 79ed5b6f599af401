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
  explicit Kernel(const wear::Process& process);

  // Sets the weights of `count` integers from `first`, for an increment in lattice units.
  void build(double mean, double sd, Index first, Index count);

  // Drops the law that is kept from the last call, so that no run's result depends on another's.
  void forget() { mean_ = 0; }

  // The weights, divided by exp(log_scale()) and followed by a pack of padding.
  const double* weights() const { return weights_.data(); }
  double log_scale() const { return log_scale_; }

  // The stencil's reach. If wear never falls, all weights below it are 0.
  static constexpr Index kLeastOffset = -2;

 private:
  using Basis = std::array<Pack, 6>;

  static Basis lagrange_basis(const Pack& t);
  void set_law(double mean, double sd);
  Pack log_density(const Pack& z) const;
  void interpolate();
  void share_mass(Index cell, const Basis& basis, const Pack& mass);

  const wear::Process& process_;
  bool can_fall_;
  Pack nodes_;
  Pack node_weights_;
  Basis node_basis_;

  double mean_ = 0;
  double sd_ = 0;
  double shape_ = 0;
  double per_unit_ = 0;  // from the lattice to standard form
  double log_factor_ = 0;
  double start_ = 0;  // below this there is no mass, or it counts as one lump
  // The integers up to this one have interpolated weights. It is minus infinity for a smooth law.
  double rough_end_ = 0;

  // A rough law's weights from table_first_ on. Evenly spaced readings use them again and again.
  Index table_first_ = 0;
  std::vector<double> table_;
  std::vector<Pack> shares_;

  double log_scale_ = 0;
  std::vector<double> weights_;
};

}  // namespace wearwise::fitting
