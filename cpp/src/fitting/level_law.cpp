#include "fitting/level_law.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "numerics/gauss.hpp"

namespace wearwise::fitting {
namespace {

// The ends of the lattice are dropped where the density is under this share of its peak.
constexpr double kLeastDensity = 1e-8;

// With this spacing, in standard deviations, the trapezoid rule misses 1e-10 of a normal curve.
constexpr double kSpacing = 0.92;

}  // namespace

LevelLaw::LevelLaw(double first, double step, std::span<const double> density) : step_(step) {
  const auto top = std::max_element(density.begin(), density.end());
  const auto matters = [&](double value) { return value > kLeastDensity * *top; };
  const auto size = static_cast<std::ptrdiff_t>(density.size());
  // One point more at each end, and at least the four that interpolation needs.
  std::ptrdiff_t from = std::find_if(density.begin(), top, matters) - density.begin() - 1;
  std::ptrdiff_t to = density.rend() - std::find_if(density.rbegin(), density.rend(), matters) + 1;
  from = std::clamp<std::ptrdiff_t>(from, 0, size - 4);
  to = std::clamp(to, from + 4, size);
  low_ = first + step * static_cast<double>(from);
  high_ = first + step * static_cast<double>(to - 1);

  double mass = 0;
  double moment = 0;
  double square = 0;
  const std::ptrdiff_t peak = top - density.begin();
  logs_.reserve(to - from);
  for (std::ptrdiff_t j = from; j < to; ++j) {
    const double value = density[j] / *top;
    const auto offset = static_cast<double>(j - peak);
    mass += value;
    moment += value * offset;
    square += value * offset * offset;
    logs_.push_back(std::log(std::max(value, kLeastDensity * kLeastDensity)));
  }
  moment /= mass;
  mean_ = first + step * (static_cast<double>(peak) + moment);
  sd_ = step * std::sqrt(std::max(square / mass - moment * moment, 1e-12));
  const std::ptrdiff_t k = std::clamp(peak, from + 1, to - 2) - from;
  const double bend = 2 * logs_[k] - logs_[k - 1] - logs_[k + 1];
  width_ = std::min(sd_, step / std::sqrt(std::max(bend, 1e-12)));
}

// Cubic interpolation of the logarithm, which is exact for a normal law.
double LevelLaw::density(double level) const {
  const double position = (level - low_) / step_;
  const double cell = std::clamp(std::floor(position), 1.0, static_cast<double>(logs_.size() - 3));
  const double t = position - cell;
  const double* const y = logs_.data() + static_cast<std::size_t>(cell) - 1;
  return std::exp(t * (t - 1) * (y[3] * (t + 1) - y[0] * (t - 2)) / 6 +
                  (t + 1) * (t - 2) * (y[1] * (t - 1) - y[2] * t) / 2);
}

// Gauss points that crowd towards `from`, by the substitution level = from + (to - from) t^2.
void LevelLaw::add_graded(double from, double to, int count, LevelPoints& points) const {
  const GaussRule gauss = gauss_rule(std::clamp(count, 1, kLargestRule));
  for (std::size_t k = 0; k < gauss.nodes.size(); ++k) {
    const double t = gauss.nodes[k];
    const double level = from + (to - from) * t * t;
    points.levels.push_back(level);
    points.weights.push_back(2 * t * std::abs(to - from) * gauss.weights[k] * density(level));
  }
}

void LevelLaw::rule(double limit, double dispersion, int most, LevelPoints& points) const {
  points.levels.clear();
  points.weights.clear();
  const double scatter = dispersion * std::max(limit - mean_, sd_);
  const double smooth = kSpacing / std::sqrt(1 / (width_ * width_) + 1 / scatter);
  const double spacing = std::max(smooth, (high_ - low_) / most);
  if (low_ < limit && limit < high_) {
    // Graded Gauss points lie up to twice as far apart as even ones, and a short side needs a few.
    const auto count = [&](double length) { return 5 + static_cast<int>(2 * length / spacing); };
    add_graded(limit, low_, count(limit - low_), points);
    add_graded(limit, high_, count(high_ - limit), points);
  } else {
    const auto last = static_cast<int>(std::floor((high_ - mean_) / spacing));
    for (auto k = static_cast<int>(std::ceil((low_ - mean_) / spacing)); k <= last; ++k) {
      points.levels.push_back(mean_ + k * spacing);
      points.weights.push_back(density(points.levels.back()));
    }
  }
  const double total = std::accumulate(points.weights.begin(), points.weights.end(), 0.0);
  for (double& weight : points.weights) weight /= total;
}

}  // namespace wearwise::fitting
