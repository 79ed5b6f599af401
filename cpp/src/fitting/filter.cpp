#include "fitting/filter.hpp"

#include <limits>

#include "fitting/kernel.hpp"
#include "numerics/threads.hpp"

namespace wearwise::fitting {
namespace {

constexpr double kImpossible = -std::numeric_limits<double>::infinity();

// A fall of this many standard deviations of the noise has a probability that no double can hold.
constexpr double kWidestWindow = 100;

// The density's peak is kept at exp(kLogPeak), which doubles the range of its tails.
constexpr double kLogPeak = -kLogFloor;

// One history at a time, in lattice units measured from its first reading.
class Filter {
 public:
  Filter(const NoisyWear& wear, double resolution)
      : wear_(wear),
        resolution_(resolution),
        step_(wear.noise / resolution),
        margin_(resolution * (5 + 0.5 * std::log2(resolution))),
        kernel_(wear::process_of_kind(wear.process)) {}

  double run(std::span<const double> spans, std::span<const double> levels) {
    origin_ = levels[0];
    // Wear only rises, so a true level lies near or between the least reading still to come and
    // the greatest one so far. That is where the window goes, whatever the filter believes now.
    least_ahead_.assign(levels.begin(), levels.end());
    for (std::size_t i = levels.size() - 1; i > 0; --i) {
      least_ahead_[i - 1] = std::min(least_ahead_[i - 1], least_ahead_[i]);
    }
    double greatest = origin_;
    double log_total = 0;
    for (std::size_t i = 0; i < levels.size(); ++i) {
      greatest = std::max(greatest, levels[i]);
      const double low = std::floor(position(least_ahead_[i]) - margin_);
      const double width = position(greatest) + margin_ - low;
      if (!(width < kWidestWindow * resolution_ && std::abs(low) < 1e15)) return kImpossible;
      const auto first = static_cast<Index>(low);
      const Index count = (static_cast<Index>(width) / kLanes + 1) * kLanes;
      if (i == 0) {
        predicted_.assign(count, step_);
      } else {
        log_total += predict(spans[i], first, count);
      }
      first_ = first;
      log_total += observe(position(levels[i]));
      if (!std::isfinite(log_total)) return kImpossible;
      if (i % 256 == 255) checkpoint();
    }
    return log_total + std::log(mass());
  }

  void append_level(LastLevels& last) const {
    const double total = mass();
    for (std::size_t j = 0; j < density_.size(); ++j) {
      if (density_[j] < 1e-14 * total) continue;
      last.levels.push_back(origin_ + step_ * static_cast<double>(first_ + static_cast<Index>(j)));
      last.weights.push_back(density_[j] / total);
    }
    last.bounds.push_back(static_cast<std::int64_t>(last.levels.size()));
  }

 private:
  double position(double level) const { return (level - origin_) / step_; }

  double mass() const {
    Pack total = 0.0;
    for (std::size_t j = 0; j < density_.size(); j += kLanes) total += Pack::load(&density_[j]);
    return sum(total);
  }

  // Each of the next two returns the logarithm of the factor that it left out of its result.

  double predict(double span, Index first, Index count) {
    const auto sources = static_cast<Index>(density_.size());
    const Index least_offset = first - (first_ + sources - 1);
    kernel_.build(wear_.mean * span / step_, std::sqrt(wear_.variance * span) / step_, least_offset,
                  count + sources - 1);
    predicted_.resize(count);
    for (Index j = 0; j < count; j += kLanes) {
      const Index reach = first + j + kLanes - Kernel::kLeastOffset - first_;
      const double* const weights = kernel_.weights() + j + sources - 1;
      Pack even = 0.0;
      Pack odd = 0.0;
      for (Index s = 0; s < std::min(reach, sources); s += 2) {
        even += density_[s] * Pack::load(weights - s);
        odd += density_[s + 1] * Pack::load(weights - s - 1);
      }
      store(even + odd, &predicted_[j]);
    }
    return kernel_.log_scale();
  }

  double observe(double reading) {
    density_.resize(predicted_.size());
    Pack peak = kImpossible;
    for (std::size_t j = 0; j < density_.size(); j += kLanes) {
      const double offset = static_cast<double>(first_ + static_cast<Index>(j)) - reading;
      const Pack error = counting_from(offset) / resolution_;
      const Pack prior = Pack::load(&predicted_[j]);  // interpolation can leave a tail negative
      const Pack value = select(prior > 0.0, log(prior) - 0.5 * error * error, kImpossible);
      peak = max(peak, value);
      store(value, &density_[j]);
    }
    const double shift = largest(peak) - kLogPeak;
    for (std::size_t j = 0; j < density_.size(); j += kLanes) {
      store(floored_exp(Pack::load(&density_[j]) - shift), &density_[j]);
    }
    return shift - std::log(wear_.noise * std::sqrt(2 * std::numbers::pi));
  }

  NoisyWear wear_;
  double resolution_;
  double step_;
  double margin_;  // grows with the resolution, so that refinement tests the window too
  double origin_ = 0;
  Index first_ = 0;
  Kernel kernel_;
  std::vector<double> least_ahead_;
  std::vector<double> predicted_;
  std::vector<double> density_;
};

}  // namespace

double log_likelihood(const NoisyWear& wear, const Histories& histories, double resolution,
                      LastLevels* last) {
  Filter filter(wear, resolution);
  double total = 0;
  for (std::size_t h = 0; h + 1 < histories.bounds.size(); ++h) {
    const auto from = static_cast<std::size_t>(histories.bounds[h]);
    const auto count = static_cast<std::size_t>(histories.bounds[h + 1]) - from;
    total +=
        filter.run(histories.spans.subspan(from, count), histories.levels.subspan(from, count));
    if (total == kImpossible) break;
    if (last != nullptr) filter.append_level(*last);
    checkpoint();
  }
  return total;
}

}  // namespace wearwise::fitting
