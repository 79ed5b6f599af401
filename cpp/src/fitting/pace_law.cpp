#include "fitting/pace_law.hpp"

#include <algorithm>

namespace wearwise::fitting {
namespace {

constexpr int kMostIterations = 60;

// A search for the peak moves log(pace) by at most this in one step.
constexpr double kLongestStep = 1;

// The samples of a noisy likelihood lie this many standard deviations apart at the lowest
// resolution, and never further than kWidestGap.
constexpr double kLowestResolution = 4;
constexpr double kGapInWidths = 1.6;
constexpr double kWidestGap = 0.7;

// Three samples are enough at a low resolution, while the measure of asymmetry in `build` is small.
// They then give a run's log-likelihood to a few thousandths.
constexpr double kMostForFewSamples = 6;
constexpr double kMostAsymmetry = 0.1;

// Samples are added until the log-density at each end has fallen by this much: the first if three
// should be enough, and else the second. A normal curve falls by 1.28 over one gap.
constexpr double kBracketingFall = 0.3;
constexpr double kCoveringFall = 4;

// A fall of more than this beside the highest sample shows that the gap is too wide.
constexpr double kSteepestFall = 12;

// The weights at `x` of the interpolant in the functions 1, f and g through three points, each of
// which is given as (f, g).
using Point = std::array<double, 2>;
std::array<double, 3> barycentric(const std::array<Point, 3>& corners, const Point& x) {
  const auto area = [](const Point& a, const Point& b, const Point& c) {
    return (b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1]);
  };
  const double whole = area(corners[0], corners[1], corners[2]);
  const double first = area(x, corners[1], corners[2]) / whole;
  const double last = area(corners[0], corners[1], x) / whole;
  return {first, 1 - first - last, last};
}

}  // namespace

double log_tilt(const wear::Process& process, const Wear& wear, double change, double clock,
                double log_pace) {
  const wear::Tilt tilt = process.tilt(std::exp(log_pace));
  return (tilt.per_wear * change + tilt.per_shape * wear.mean * clock) *
         (wear.mean / wear.variance);
}

ExactPaceLaw::ExactPaceLaw(const wear::Process& process, const Wear& wear, double change,
                           double clock)
    : process_(process),
      wear_(wear),
      prior_(wear.spread),
      change_(change),
      clock_(clock),
      peak_{prior_.mean, prior_.sd} {
  if (!(clock > 0)) return;
  // Start from the fleet's pace or from the unit's own, whichever is likelier.
  if (change > 0) {
    const double own = std::log(change / (wear.mean * clock));
    if (log_density(own) > log_density(prior_.mean)) peak_.centre = own;
  }
  const Wear paced = at_pace(process, wear, peak_.centre);
  const double least_precision = 1 / (prior_.sd * prior_.sd);
  peak_.width = 1 / std::sqrt(least_precision + paced.mean * paced.mean * clock / paced.variance);
  // Newton's method, by differences.
  for (int iteration = 0; iteration < kMostIterations; ++iteration) {
    const double h = std::min(peak_.width, 0.3);
    const double here = log_density(peak_.centre);
    const double below = log_density(peak_.centre - h);
    const double above = log_density(peak_.centre + h);
    const double precision = std::max((2 * here - below - above) / (h * h), least_precision);
    double step = std::clamp((above - below) / (2 * h * precision), -kLongestStep, kLongestStep);
    peak_.width = 1 / std::sqrt(precision);
    while (std::abs(step) > h && !(log_density(peak_.centre + step) > here)) step /= 2;
    peak_.centre += step;
    if (!(std::abs(step) > 0.3 * peak_.width)) break;
  }
}

double ExactPaceLaw::spacing() const {
  // A wide law can still end abruptly on one side, as exp(-1 / pace^2) does.
  constexpr double kWidestSpacing = 0.25;
  return std::min(0.7 * peak_.width, kWidestSpacing);
}

NormalFit normal_fit(const Wear& wear, const Run& run) {
  // The readings and the mean path go through one filter. Their innovations are then independent.
  const double error = wear.noise * wear.noise;
  double level = run.levels[0];
  double lag = 0;  // of the filtered mean path behind the mean path
  double variance = error;
  double cross = 0;
  double information = 0;
  for (std::size_t i = 1; i < run.levels.size(); ++i) {
    variance += wear.variance * run.spans[i];
    lag += wear.mean * run.spans[i];
    const double precision = 1 / (variance + error);
    const double innovation = run.levels[i] - level;
    cross += innovation * lag * precision;
    information += lag * lag * precision;
    level += variance * precision * innovation;
    lag *= error * precision;
    variance *= error * precision;
  }
  return {information > 0 ? cross / information : 1, information, std::sqrt(variance)};
}

bool NoisyPaceLaw::build(const Wear& wear, const Run& run, double resolution, bool keep_levels) {
  prior_ = wear::LogPace(wear.spread);
  const double prior_precision = 1 / (prior_.sd * prior_.sd);
  // Fisher's scoring on the normal approximation finds where to put the samples.
  double u = prior_.mean;
  double information = 0;
  double reach = kLongestStep;
  double last_step = 0;
  for (int iteration = 0; iteration < kMostIterations; ++iteration) {
    const NormalFit fit = normal_fit(at_pace(process_, wear, u), run);
    information = fit.information;
    const double precision = information * std::max(fit.pace, 1.0) + prior_precision;
    const double score = information * (fit.pace - 1) - (u - prior_.mean) * prior_precision;
    if (score * last_step < 0) reach = std::abs(last_step) / 2;
    last_step = std::clamp(score / precision, -reach, reach);
    u += last_step;
    if (!(last_step * last_step * precision > 1e-6)) break;
  }
  const double width = 1 / std::sqrt(information + prior_precision);

  // The log-likelihood is a combination of the two terms of a Tilt if the noise is negligible, and
  // a parabola in the pace if the scatter of the wear is. In between, this mixture of the two
  // interpolants has the right third derivative. `exactness` is the share of the information in
  // exact readings that the noise leaves.
  const Wear paced = at_pace(process_, wear, u);
  const double exact_information = paced.mean * paced.mean * run.clock() / paced.variance;
  const double exactness = exact_information > 0 ? information / exact_information : 1;
  tilt_share_ = exactness * (3 - exactness) / 2;
  const double asymmetry = (1 - exactness) * width * width * std::sqrt(information);
  const double fineness = resolution / kLowestResolution;
  const bool few = resolution <= kMostForFewSamples && asymmetry * fineness < kMostAsymmetry;
  const double fall = few ? kBracketingFall : kCoveringFall * std::sqrt(fineness);
  gap_ = std::min(kGapInWidths * width, kWidestGap) / (few ? 1 : std::pow(fineness, 0.25));

  const auto sample = [&](double at) {
    const double value = filter_.log_likelihood(at_pace(process_, wear, at), run, resolution);
    const bool keep = keep_levels && std::isfinite(value);
    return Sample{at, value, keep ? filter_.last_level() : LevelLaw()};
  };
  const auto highest = [&] {
    return std::ranges::max_element(samples_, {}, [&](const Sample& s) { return height(s); });
  };
  for (int attempt = 0; attempt < 6; ++attempt) {
    samples_.clear();
    for (const double at : {u - gap_, u, u + gap_}) samples_.push_back(sample(at));
    while (samples_.size() < kMostIterations) {
      const double floor = height(*highest()) - fall;
      if (height(samples_.back()) > floor) {
        samples_.push_back(sample(samples_.back().u + gap_));
      } else if (height(samples_.front()) > floor) {
        samples_.insert(samples_.begin(), sample(samples_.front().u - gap_));
      } else {
        break;
      }
    }
    const auto top = highest();
    if (!std::isfinite(top->log_likelihood)) return false;
    if (top == samples_.begin() || top + 1 == samples_.end()) return false;
    u = top->u;
    if (std::min(height(top[-1]), height(top[1])) > height(*top) - kSteepestFall) {
      peak_ = {u, gap_ / std::sqrt(2 * height(*top) - height(top[-1]) - height(top[1]) + 1e-2)};
      // An end far below the rest would only make the interpolant overshoot.
      const double floor = height(*top) - 4 * kSteepestFall;
      if (!(height(samples_.back()) > floor)) samples_.pop_back();
      if (!(height(samples_.front()) > floor)) samples_.erase(samples_.begin());
      return true;
    }
    gap_ /= 2;
  }
  return false;
}

NoisyPaceLaw::Stencil NoisyPaceLaw::stencil(double u) const {
  const auto last = static_cast<double>(samples_.size() - 1);
  const double nearest = std::clamp(std::round((u - samples_.front().u) / gap_), 0.0, last);
  const Sample* const middle =
      &samples_[static_cast<std::size_t>(std::clamp(nearest, 1.0, last - 1))];
  const std::array<double, 4> paces = {std::exp(-gap_), 1, std::exp(gap_), std::exp(u - middle->u)};
  const auto weights_in = [&](const auto& terms) {
    return barycentric({terms(paces[0]), terms(paces[1]), terms(paces[2])}, terms(paces[3]));
  };
  const auto by_tilt = weights_in([&](double pace) {
    const wear::Tilt tilt = process_.tilt(pace);
    return Point{tilt.per_wear, tilt.per_shape};
  });
  auto weights = weights_in([](double pace) { return Point{pace - 1, (pace - 1) * (pace - 1)}; });
  for (int j = 0; j < 3; ++j) weights[j] += tilt_share_ * (by_tilt[j] - weights[j]);
  return {middle - 1, &samples_[static_cast<std::size_t>(nearest)], weights};
}

double NoisyPaceLaw::log_density(double u) const {
  return stencil(u).of([](const Sample& s) { return s.log_likelihood; }) + log_prior(prior_, u);
}

bool NoisyPaceLaw::reaches(double u) const {
  const double inside = std::clamp(u, samples_.front().u, samples_.back().u);
  if (std::abs(u - inside) < 1e-3 * gap_) return true;
  return log_density(u) < log_density(u + std::copysign(0.1 * gap_, inside - u));
}

}  // namespace wearwise::fitting
