#include "fitting/likelihood.hpp"

#include <memory>

#include "fitting/pace_law.hpp"

namespace wearwise::fitting {
namespace {

// Eight values from `first` on. Lanes past the end repeat the last value.
Pack pack_at(std::span<const double> values, std::size_t first) {
  if (first + kLanes <= values.size()) return Pack::load(&values[first]);
  return Pack::from(values.size() - first, [&](int lane) { return values[first + lane]; });
}

double steps_likelihood(const wear::Process& process, double mean, double variance,
                        const Steps& steps) {
  const double per_unit = mean / variance;
  const auto count = static_cast<double>(steps.spans.size());
  Pack total = 0;
  for (std::size_t i = 0; i < steps.spans.size(); i += kLanes) {
    const Pack shape = pack_at(steps.spans, i) * (mean * per_unit);
    const Pack value = process.log_density_at_mean(shape) +
                       process.log_density_ratio(shape, pack_at(steps.changes, i) * per_unit);
    total += select(counting_from(static_cast<double>(i)) < count, value, 0);
  }
  return sum(total) + count * std::log(per_unit);
}

// P(S < x), in standard form.
Pack increment_below(const wear::Process& process, const Pack& shape, const Pack& x) {
  if (process.rising() != nullptr)
    return select(x > 0, process.passage(shape, max(x, 1e-300)).below, 0);
  // Where wear can fall, surviving is another matter, so integrate the density over the near tail.
  constexpr double kFall = 30;
  const GaussRule rule = gauss_rule(16);
  const Mask low = x < shape;
  const Pack end = select(low, min(process.least_increment(shape, kFall), x),
                          max(process.greatest_increment(shape, kFall), x));
  Pack tail = 0;
  for (std::size_t k = 0; k < rule.nodes.size(); ++k)
    tail += rule.weights[k] * exp(process.log_density_ratio(shape, x + (end - x) * rule.nodes[k]));
  tail *= abs(end - x) * exp(process.log_density_at_mean(shape));
  return select(low, tail, 1 - tail);
}

template <class Law>
RunFit integrated(const Law& law, const wear::LogPace& prior, double depth) {
  const double centre = law.peak().centre;
  double mass = 0;
  double pace = 0;
  double moment = 0;
  double square = 0;
  const double reference = for_each_pace(law, law.spacing(), depth, [&](double u, double weight) {
    mass += weight;
    pace += weight * std::exp(u);
    moment += weight * (u - centre);
    square += weight * (u - centre) * (u - centre);
  });
  moment /= mass;
  const double factor = law.spacing() / (prior.sd * std::sqrt(2 * std::numbers::pi));
  return {reference + std::log(mass * factor), pace / mass, centre + moment,
          std::sqrt(std::max(square / mass - moment * moment, 0.0))};
}

class RunFitter {
 public:
  RunFitter(const wear::Process& process, const Wear& wear, double resolution)
      : process_(process),
        wear_(wear),
        resolution_(resolution),
        filter_(process),
        noisy_(process) {}

  RunFit fit(const Run& run, double offset) {
    const Wear wear = at_pace(process_, wear_, offset);
    const wear::LogPace prior(wear.spread);
    if (run.levels.size() < 2) return {0, 1, prior.mean, prior.sd};
    if (wear.noise == 0) {
      RunFit fit{0, 1, 0, 0};
      if (wear.spread > 0)
        fit = integrated(ExactPaceLaw(process_, wear, run.change(), run.clock()), prior, kDepth);
      fit.log_likelihood += log_tilt(process_, wear_, run.change(), run.clock(), offset);
      return fit;
    }
    if (wear.spread == 0) return {filter_.log_likelihood(wear, run, resolution_), 1, 0, 0};
    if (!noisy_.build(wear, run, resolution_, false)) return {-kInfinity, 1, prior.mean, prior.sd};
    return integrated(noisy_, prior, kNoisyDepth);
  }

 private:
  // The integral over the pace ends where the density is under exp(-depth) of its peak.
  static constexpr double kDepth = 22;
  static constexpr double kNoisyDepth = 12;

  const wear::Process& process_;
  Wear wear_;
  double resolution_;
  Filter filter_;
  NoisyPaceLaw noisy_;
};

}  // namespace

Traits traits(std::string_view kind) {
  const wear::Process& process = wear::process_of_kind(kind);
  return {process.parameters(), process.pace_power(), process.rising() == nullptr};
}

std::pair<double, double> boosted_moments(std::string_view kind, double first, double second,
                                          double boost) {
  const auto [mean, dispersion] = wear::process_of_kind(kind).moments(first, second, boost);
  return {mean, mean * dispersion};
}

double log_likelihood(std::string_view kind, double mean, double variance, const Steps& steps) {
  return steps_likelihood(wear::process_of_kind(kind), mean, variance, steps);
}

double best_variance(std::string_view kind, double mean, const Steps& steps) {
  const wear::Process& process = wear::process_of_kind(kind);
  double variance = 0;
  double clock = 0;
  for (std::size_t i = 0; i < steps.spans.size(); ++i) {
    const double miss = steps.changes[i] - mean * steps.spans[i];
    variance += miss * miss;
    clock += steps.spans[i];
  }
  variance /= clock;
  // Newton's method by differences in x = log(variance). Each step goes to the peak of the curve
  // -a x - b exp(-x) that has the same two derivatives, which is the form of a normal likelihood.
  constexpr double kDifference = 1e-4;
  constexpr double kSettled = 1e-4;  // the error after such a step is about a tenth of its square
  for (int iteration = 0; iteration < 100; ++iteration) {
    const auto at = [&](double x) {
      return steps_likelihood(process, mean, variance * std::exp(x), steps);
    };
    const double below = at(-kDifference);
    const double above = at(kDifference);
    const double slope = (above - below) / (2 * kDifference);
    const double bend = (2 * at(0) - below - above) / (kDifference * kDifference);
    const double step =
        bend > 0 ? -std::log(std::clamp(1 - slope / bend, 0.02, 50.0)) : std::copysign(1.0, slope);
    variance *= std::exp(step);
    if (!(std::abs(step) > kSettled)) break;
    checkpoint();
  }
  return variance;
}

void chances_below(std::string_view kind, double mean, double variance, const Steps& steps,
                   std::span<const double> log_paces, double* result) {
  const wear::Process& process = wear::process_of_kind(kind);
  for (std::size_t i = 0; i < steps.spans.size(); i += kLanes) {
    const Pack log_pace = pack_at(log_paces, i);
    const Pack per_unit = (mean / variance) * exp(-process.pace_power() * log_pace);
    const Pack shape = clamp(pack_at(steps.spans, i) * mean * exp(log_pace) * per_unit,
                             wear::kLeastShape, wear::kGreatestShape);
    const Pack below = increment_below(process, shape, pack_at(steps.changes, i) * per_unit);
    for (int lane = 0; lane < kLanes && i + lane < steps.spans.size(); ++lane)
      result[i + lane] = below[lane];
  }
}

std::vector<RunFit> fit_runs(std::string_view kind, const Wear& wear, const Runs& runs,
                             std::span<const double> offsets, double resolution,
                             const Threads& threads) {
  const wear::Process& process = wear::process_of_kind(kind);
  std::vector<RunFit> fits(runs.size());
  const auto make_task = [&]() -> Task {
    return [&, fitter = std::make_shared<RunFitter>(process, wear, resolution)](std::size_t r) {
      fits[r] = fitter->fit(runs[r], offsets[r]);
    };
  };
  run_tasks(runs.size(), threads.count, make_task, threads.watch);
  return fits;
}

}  // namespace wearwise::fitting
