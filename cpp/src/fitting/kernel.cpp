#include "fitting/kernel.hpp"

namespace wearwise::fitting {
namespace {

// The trapezoid rule integrates a normal curve of this width to rounding error. It does as well on
// a skewed curve of the second width.
constexpr double kSmoothSd = 1.5;
constexpr double kSmoothSkewedSd = 4;

// From this integer on, a power of z is within 1e-6 of its interpolated weight.
constexpr double kEndOfPole = 12;

// The stencil reaches this many integers beyond a mass.
constexpr double kStencilReach = 3;

// Tails with a probability under exp(-kTailExponent) are left out.
constexpr double kTailExponent = 32;

// Increments under this share of a lattice step count as one mass, at their mean.
constexpr double kLumpWidth = 1e-3;

// Laws that differ by less than this differ only by the rounding of the readings' times.
constexpr double kSameLaw = 1e-11;

}  // namespace

Kernel::Kernel(const wear::Process& process)
    : process_(process),
      can_fall_(process.rising() == nullptr),
      nodes_(Pack::load(gauss_rule(kLanes).nodes.data())),
      node_weights_(Pack::load(gauss_rule(kLanes).weights.data())),
      node_basis_(lagrange_basis(nodes_)) {}

void Kernel::build(double mean, double sd, Index first, Index count) {
  if (!(std::abs(mean - mean_) < kSameLaw * mean && std::abs(sd - sd_) < kSameLaw * sd))
    set_law(mean, sd);
  weights_.assign(count + kLanes, 0.0);
  log_scale_ = 0;
  const Index end = first + count;
  if (static_cast<double>(first) > rough_end_) {
    const Index from = can_fall_ ? first : std::max<Index>(first, 1);
    if (from >= end) return;
    double* const target = weights_.data() + (from - first);
    for (Index i = 0; i < end - from; i += kLanes)
      log_density(counting_from(static_cast<double>(from + i))).store(target + i);
    log_scale_ = *std::max_element(target, target + (end - from));
    for (Index i = 0; i < end - from; i += kLanes)
      floored_exp(Pack::load(target + i) - log_scale_).store(target + i);
    std::fill(weights_.begin() + count, weights_.end(), 0.0);
    return;
  }
  if (!(start_ - kStencilReach < static_cast<double>(end))) return;
  if (table_.empty()) interpolate();
  for (Index next = table_first_ + std::ssize(table_); next < end; next += kLanes) {
    table_.resize(table_.size() + kLanes);
    floored_exp(log_density(counting_from(static_cast<double>(next))))
        .store(&table_[next - table_first_]);
  }
  const Index from = std::max(first, table_first_);
  if (from < end) std::copy_n(&table_[from - table_first_], end - from, &weights_[from - first]);
}

void Kernel::set_law(double mean, double sd) {
  mean_ = mean;
  sd_ = sd;
  shape_ = (mean / sd) * (mean / sd);
  per_unit_ = shape_ / mean;
  log_factor_ = process_.log_density_at_mean(shape_)[0] + std::log(per_unit_);
  table_.clear();
  start_ = process_.least_increment(shape_, kTailExponent)[0] / per_unit_;
  const double peak_end = std::ceil(mean + 7 * sd) + kStencilReach;
  if (can_fall_) {
    rough_end_ = sd < kSmoothSd ? peak_end : -kInfinity;
    return;
  }
  start_ = std::max(start_, kLumpWidth * std::min(1.0, 1 / per_unit_));
  const bool rough = sd < kSmoothSd || start_ < kStencilReach;
  rough_end_ = !rough ? -kInfinity : std::max(kEndOfPole, sd < kSmoothSkewedSd ? peak_end : 0);
}

Pack Kernel::log_density(const Pack& z) const {
  return log_factor_ + process_.log_density_ratio(shape_, z * per_unit_);
}

// Fills the table up to rough_end_, by Gauss panels that never span an integer.
void Kernel::interpolate() {
  table_first_ = static_cast<Index>(std::floor(start_)) + kLeastOffset;
  shares_.assign(static_cast<Index>(rough_end_) - table_first_ + 1, 0.0);
  if (!can_fall_ && start_ < 10 * kLumpWidth) {
    const wear::Passage lump = process_.passage(shape_, start_ * per_unit_);
    const double mass = lump.below[0];
    const double mean = std::clamp((shape_ - lump.excess[0] / mass) / per_unit_, 0.0, start_);
    if (mass > std::exp(kLogFloor)) share_mass(0, lagrange_basis(mean), mass / kLanes);
  }
  // A panel spans three standard deviations at most: of the increment if that can be negative, and
  // else of its logarithm.
  const double variation = sd_ / mean_;
  const double growth = std::exp(std::min(1.2, 3 * variation));
  const double tail =
      can_fall_ ? mean_ + 9 * sd_ : mean_ * std::exp(std::min(9 * variation, 100.0));
  const double stop = std::min(rough_end_ + kStencilReach, tail);
  for (double left = start_; left < stop;) {
    const double cell = std::floor(left);
    const double right = std::min({can_fall_ ? left + 3 * sd_ : left * growth, cell + 1, stop});
    if (!(right > left)) break;  // only a law that has underflowed
    const Pack z = left + (right - left) * nodes_;
    const Pack mass = (right - left) * node_weights_ * floored_exp(log_density(z));
    if (right - left == 1) {
      share_mass(static_cast<Index>(cell), node_basis_, mass);
    } else {
      share_mass(static_cast<Index>(cell), lagrange_basis(z - cell), mass);
    }
    left = right;
  }
  for (const Pack& share : shares_) table_.push_back(sum(share));
}

// The polynomials that are 1 at one of the integers from -2 to 3, and 0 at the others.
Kernel::Basis Kernel::lagrange_basis(const Pack& t) {
  const Pack below = (t + 2.0) * (t + 1.0);
  const Pack around = t * (t - 1.0);
  const Pack above = (t - 2.0) * (t - 3.0);
  return {(t + 1.0) * around * above * (-1.0 / 120), (t + 2.0) * around * above * (1.0 / 24),
          below * (t - 1.0) * above * (-1.0 / 12),   below * t * above * (1.0 / 12),
          below * around * (t - 3.0) * (-1.0 / 24),  below * around * (t - 2.0) * (1.0 / 120)};
}

// Shares the masses within a cell among the six nearest integers.
void Kernel::share_mass(Index cell, const Basis& basis, const Pack& mass) {
  const Index first = cell + kLeastOffset - table_first_;
  const Index count = std::min(std::ssize(basis), std::ssize(shares_) - first);
  for (Index j = 0; j < count; ++j) shares_[first + j] += mass * basis[j];
}

}  // namespace wearwise::fitting
