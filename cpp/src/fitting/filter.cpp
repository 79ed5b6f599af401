#include "fitting/filter.hpp"

namespace wearwise::fitting {
namespace {

// A fall of this many standard deviations of the noise has a probability that no double can hold.
constexpr double kWidestWindow = 100;

// The density's peak is kept at exp(kLogPeak), which doubles the range of its tails.
constexpr double kLogPeak = -kLogFloor;

// A reading is most unlikely if it takes the peak below this, which is exp(-40) of its usual
// height.
constexpr double kLeastPlainPeak = 1e132;

// The window reaches this many standard deviations of the noise beyond the readings. It grows with
// the resolution, so that refining the lattice tests the window too.
double window_margin(double resolution) { return 5 + 0.5 * std::log2(resolution); }

// Where wear can fall, the window follows each reading alone, and needs more room around it.
constexpr double kExtraMarginIfFalling = 1.5;

}  // namespace

double Filter::log_likelihood(const Wear& wear, const Run& run, double resolution) {
  const std::span<const double> levels = run.levels;
  kernel_.forget();
  wear_ = wear;
  resolution_ = resolution;
  step_ = wear.noise / resolution;
  origin_ = levels[0];
  const double margin =
      resolution * (window_margin(resolution) + (can_fall_ ? kExtraMarginIfFalling : 0));
  // If wear only rises, a true level lies near or between the least reading still to come and the
  // greatest one so far. That is where the window goes, whatever the filter believes now.
  least_ahead_.assign(levels.begin(), levels.end());
  for (std::size_t i = levels.size() - 1; i > 0 && !can_fall_; --i) {
    least_ahead_[i - 1] = std::min(least_ahead_[i - 1], least_ahead_[i]);
  }
  double greatest = origin_;
  double log_total = 0;
  for (std::size_t i = 0; i < levels.size(); ++i) {
    greatest = can_fall_ ? levels[i] : std::max(greatest, levels[i]);
    const double low = std::floor(position(least_ahead_[i]) - margin);
    const double width = position(greatest) + margin - low;
    if (!(width < kWidestWindow * resolution_ && std::abs(low) < 1e15)) return -kInfinity;
    const auto first = static_cast<Index>(low);
    const Index count = (static_cast<Index>(width) / kLanes + 1) * kLanes;
    if (i == 0) {
      predicted_.assign(count, step_);
    } else {
      log_total += predict(run.spans[i], first, count);
    }
    first_ = first;
    log_total += observe(position(levels[i]));
    if (!std::isfinite(log_total)) return -kInfinity;
    if (i % 256 == 255) checkpoint();
  }
  return log_total + std::log(mass());
}

double Filter::mass() const {
  Pack total = 0.0;
  for (std::size_t j = 0; j < density_.size(); j += kLanes) total += Pack::load(&density_[j]);
  return sum(total);
}

double Filter::predict(double span, Index first, Index count) {
  const auto sources = static_cast<Index>(density_.size());
  const Index least_offset = first - (first_ + sources - 1);
  kernel_.build(wear_.mean * span / step_, std::sqrt(wear_.variance * span) / step_, least_offset,
                count + sources - 1);
  predicted_.resize(count);
  for (Index j = 0; j < count; j += kLanes) {
    const Index reach = can_fall_ ? sources : first + j + kLanes - Kernel::kLeastOffset - first_;
    const double* const weights = kernel_.weights() + j + sources - 1;
    Pack even = 0.0;
    Pack odd = 0.0;
    for (Index s = 0; s < std::min(reach, sources); s += 2) {
      even += density_[s] * Pack::load(weights - s);
      odd += density_[s + 1] * Pack::load(weights - s - 1);
    }
    (even + odd).store(&predicted_[j]);
  }
  return kernel_.log_scale();
}

double Filter::observe(double reading) {
  density_.resize(predicted_.size());
  const double log_norm = std::log(wear_.noise * std::sqrt(2 * std::numbers::pi));
  const auto log_chance = [&](std::size_t j) {
    const double offset = static_cast<double>(first_ + static_cast<Index>(j)) - reading;
    const Pack error = counting_from(offset) * (1 / resolution_);
    return -0.5 * error * error;
  };
  // Interpolation can leave a tail of the prediction negative.
  const auto prior = [&](std::size_t j) { return max(Pack::load(&predicted_[j]), 0.0); };

  // Unless the reading is most unlikely, plain products lose nothing, and need no logarithms.
  Pack top = 0;
  for (std::size_t j = 0; j < density_.size(); j += kLanes) {
    const Pack value = prior(j) * floored_exp(log_chance(j));
    top = max(top, value);
    value.store(&density_[j]);
  }
  if (largest(top) > kLeastPlainPeak) {
    const double factor = std::exp(kLogPeak) / largest(top);
    const double least = std::exp(kLogFloor);
    for (std::size_t j = 0; j < density_.size(); j += kLanes) {
      const Pack value = Pack::load(&density_[j]) * factor;
      select(value > least, value, 0.0).store(&density_[j]);
    }
    return -std::log(factor) - log_norm;
  }

  Pack peak = -kInfinity;
  for (std::size_t j = 0; j < density_.size(); j += kLanes) {
    const Pack value = select(prior(j) > 0.0, log(prior(j)) + log_chance(j), -kInfinity);
    peak = max(peak, value);
    value.store(&density_[j]);
  }
  const double shift = largest(peak) - kLogPeak;
  for (std::size_t j = 0; j < density_.size(); j += kLanes) {
    floored_exp(Pack::load(&density_[j]) - shift).store(&density_[j]);
  }
  return shift - log_norm;
}

}  // namespace wearwise::fitting
