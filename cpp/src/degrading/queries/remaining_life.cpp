#include <algorithm>

#include "degrading/asset.hpp"
#include "degrading/queries/queries.hpp"
#include "numerics/approximation/adaptive.hpp"
#include "numerics/threads.hpp"

namespace wearwise::degrading {
namespace {

// A unit's condition in standard form.
class Standing {
 public:
  Standing(const Spec& spec, const Condition& condition)
      : asset(spec, {.digits = kDigits}),
        clock(asset.clock(asset.wear(condition.restart_level), condition.age / asset.time_unit())),
        life(asset.life(std::max(asset.wear_left(condition.level), 1e-100) / clock.unit,
                        evidence(condition), kDepth)) {}

  // Times are the user's.
  Pack shape_over(const Pack& times) const {
    return Pack::from([&](int lane) {
      const double time = std::max(times[lane], 0.0) / asset.time_unit();
      return std::clamp(clock.shape_over(time), kLeastShape, kGreatestShape);
    });
  }

  Tails sudden(const Pack& times) const {
    return asset.hazards().sudden(clock.age, clamp(times * (1 / asset.time_unit()), 0, 1e200));
  }

  // Of failure in either way.
  Tails chances(const Pack& times) const {
    const Passage wear = life.passage(shape_over(times));
    const Tails other = sudden(times);
    return {other.below * wear.below, min(other.above + other.below * wear.above, 1)};
  }

  Pack quantile(const Tails& probability) const {
    const Pack shapes = life.shape_at(probability);
    const Pack times =
        Pack::from([&](int lane) { return clock.time_for(shapes[lane]) * asset.time_unit(); });
    if (!asset.hazards().has_sudden()) return times;
    return solve_for_shape([&](const Pack& time) { return chances(time); }, times, 1, probability,
                           1e-12);
  }

  LifeMoments moments() const {
    if (!asset.hazards().has_sudden()) {
      const LifeMoments scaled = life.moments(clock);
      return {scaled.mean * asset.time_unit(), scaled.deviation * asset.time_unit()};
    }
    constexpr double kRare = 1e-20;
    return moments_about([&](const Pack& time) { return chances(time); }, quantile({0.5, 0.5})[0],
                         quantile({kRare, 1})[0]);
  }

  const Asset asset;
  const Clock clock;
  const MixedLife life;

 private:
  static constexpr double kDigits = 28;
  static constexpr double kDepth = 80;

  Evidence evidence(const Condition& condition) const {
    if (!(condition.age > condition.restart_age)) return {};
    Clock since = clock;
    since.age = condition.restart_age / asset.time_unit();
    return {(asset.wear(condition.level) - asset.wear(condition.restart_level)) / clock.unit,
            since.shape_over(clock.age - since.age)};
  }
};

// Calls work(index) for runs of eight, where index(lane) repeats the last item past the end.
template <class Work>
void in_packs(std::size_t count, const Work& work) {
  for (std::size_t first = 0; first < count; first += kLanes) {
    if (first % 512 == 0) checkpoint();
    work([&](int lane) { return std::min(first + lane, count - 1); });
  }
}

// The density of failure by wear, for each unit of shape.
//
// No closed form gives the gamma tail's derivative by its shape. The logarithm of the smaller tail
// is smooth in the logarithm of the shape, so an eighth-order difference is right to about 1e-10.
double density_in_shape(const Process& process, double shape, double z) {
  static constexpr double kOffsets[] = {-4, -3, -2, -1, 1, 2, 3, 4};
  static constexpr double kStencil[] = {1.0 / 280, -4.0 / 105, 0.2,       -0.8,
                                        0.8,       -0.2,       4.0 / 105, -1.0 / 280};
  const Passage centre = process.passage(shape, z);
  const bool early = centre.above[0] < 0.5;
  const double step = 0.02 / std::sqrt(1 + shape);
  const Passage around = process.passage(shape * exp(step * Pack::load(kOffsets)), z);
  const Pack tails = early ? around.above : around.below;
  if (smallest(tails) < 1e-300) return 0;
  const double tail = (early ? centre.above : centre.below)[0];
  return tail * (std::abs(sum(log(tails / tail) * Pack::load(kStencil))) / (step * shape));
}

}  // namespace

void RemainingLife::chances(std::span<const double> times, double* failed, double* survived) const {
  const Standing unit(spec_, condition_);
  in_packs(times.size(), [&](const auto& index) {
    const Tails tails = unit.chances(Pack::from([&](int lane) { return times[index(lane)]; }));
    for (int lane = 0; lane < kLanes; ++lane) {
      const bool started = times[index(lane)] > 0;
      failed[index(lane)] = started ? tails.above[lane] : 0;
      survived[index(lane)] = started ? tails.below[lane] : 1;
    }
  });
}

void RemainingLife::density(std::span<const double> times, double* result) const {
  const Standing unit(spec_, condition_);
  const Clock& clock = unit.clock;
  const Hazards& hazards = unit.asset.hazards();
  const double time_unit = unit.asset.time_unit();
  for (std::size_t i = 0; i < times.size(); ++i) {
    if (i % 64 == 0) checkpoint();
    result[i] = 0;
    if (times[i] < 0) continue;
    const double shape = unit.shape_over(times[i])[0];
    double density = 0;
    unit.life.for_each_pace([&](const Pace& pace, const Pack& weight) {
      density += weight[0] * pace.shape_factor *
                 density_in_shape(unit.life.process(), shape * pace.shape_factor,
                                  unit.life.z()[0] / pace.unit_factor);
    });
    const double age = clock.age + times[i] / time_unit;
    if (density > 0)
      result[i] = density * clock.speed * clock.power * std::pow(age, clock.power - 1) / time_unit;
    if (!hazards.has_sudden()) continue;
    result[i] *= unit.sudden(times[i]).below[0];
    const double hazard = hazards.sudden_shape / hazards.sudden_scale *
                          std::pow(age / hazards.sudden_scale, hazards.sudden_shape - 1);
    if (const double working = unit.chances(times[i]).below[0]; working > 0)
      result[i] += working * hazard / time_unit;
  }
}

void RemainingLife::quantile(std::span<const double> failed, const double* survived,
                             double* result) const {
  const Standing unit(spec_, condition_);
  in_packs(failed.size(), [&](const auto& index) {
    const Pack above = Pack::from([&](int lane) { return failed[index(lane)]; });
    const Pack below = Pack::from([&](int lane) { return survived[index(lane)]; });
    const Mask inside = min(above, below) > 0;
    const Pack times = unit.quantile({select(inside, below, 0.5), select(inside, above, 0.5)});
    for (int lane = 0; lane < kLanes; ++lane)
      result[index(lane)] = above[lane] == 0 ? 0 : below[lane] == 0 ? kInfinity : times[lane];
  });
}

double RemainingLife::mean() const { return Standing(spec_, condition_).moments().mean; }

double RemainingLife::standard_deviation() const {
  return Standing(spec_, condition_).moments().deviation;
}

}  // namespace wearwise::degrading
