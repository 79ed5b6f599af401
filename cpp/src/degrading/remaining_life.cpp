#include <algorithm>

#include "degrading/asset.hpp"
#include "degrading/life.hpp"
#include "degrading/queries.hpp"
#include "numerics/threads.hpp"

namespace wearwise::degrading {
namespace {

// A unit's condition in standard form.
struct Standing {
  Standing(const Asset& asset, const Condition& condition)
      : pace(asset.pace(asset.wear(condition.restart_level), condition.age / asset.time_unit())),
        z(std::max(asset.wear_left(condition.level), 1e-100) / pace.unit),
        time_unit(asset.time_unit()) {}

  double shape_over(double time) const {
    return std::clamp(pace.shape_over(std::max(time, 0.0) / time_unit), kLeastShape,
                      kGreatestShape);
  }

  LifeMoments moments(const Family& family) const {
    const LifeMoments scaled = life_moments(family, pace, z);
    return {scaled.mean * time_unit, scaled.deviation * time_unit};
  }

  Pace pace;
  double z;
  double time_unit;
};

// Calls work(index) for runs of eight, where index(lane) repeats the last item past the end.
template <class Work>
void in_packs(std::size_t count, const Work& work) {
  for (std::size_t first = 0; first < count; first += kLanes) {
    if (first % 4096 == 0) checkpoint();
    work([&](int lane) { return std::min(first + lane, count - 1); });
  }
}

}  // namespace

void RemainingLife::chances(std::span<const double> times, double* failed, double* survived) const {
  const Standing unit(Asset(spec_), condition_);
  in_packs(times.size(), [&](const auto& index) {
    const Pack shapes = Pack::from([&](int lane) { return unit.shape_over(times[index(lane)]); });
    const Passage passage = spec_.family->passage(shapes, unit.z);
    for (int lane = 0; lane < kLanes; ++lane) {
      const bool started = times[index(lane)] > 0;
      failed[index(lane)] = started ? passage.above[lane] : 0;
      survived[index(lane)] = started ? passage.below[lane] : 1;
    }
  });
}

// No closed form gives the gamma tail's derivative by its shape. The logarithm of the smaller tail
// is smooth in the logarithm of the shape, so an eighth-order difference is right to about 1e-10.
void RemainingLife::density(std::span<const double> times, double* result) const {
  static constexpr double kOffsets[] = {-4, -3, -2, -1, 1, 2, 3, 4};
  static constexpr double kStencil[] = {1.0 / 280, -4.0 / 105, 0.2,       -0.8,
                                        0.8,       -0.2,       4.0 / 105, -1.0 / 280};
  const Standing unit(Asset(spec_), condition_);
  const Pace& pace = unit.pace;
  for (std::size_t i = 0; i < times.size(); ++i) {
    if (i % 1024 == 0) checkpoint();
    const double shape = unit.shape_over(times[i]);
    const Passage centre = spec_.family->passage(shape, unit.z);
    const bool early = centre.above[0] < 0.5;
    const double step = 0.02 / std::sqrt(1 + shape);
    const Passage around = spec_.family->passage(shape * exp(step * Pack::load(kOffsets)), unit.z);
    const Pack tails = early ? around.above : around.below;
    result[i] = 0;
    if (times[i] < 0 || smallest(tails) < 1e-300) continue;
    const double tail = (early ? centre.above : centre.below)[0];
    const double slope = std::abs(sum(log(tails / tail) * Pack::load(kStencil))) / (step * shape);
    const double age = pace.age + times[i] / unit.time_unit;
    result[i] =
        tail * slope * pace.speed * pace.power * std::pow(age, pace.power - 1) / unit.time_unit;
  }
}

void RemainingLife::quantile(std::span<const double> failed, const double* survived,
                             double* result) const {
  const Standing unit(Asset(spec_), condition_);
  in_packs(failed.size(), [&](const auto& index) {
    const Pack above = Pack::from([&](int lane) { return failed[index(lane)]; });
    const Pack below = Pack::from([&](int lane) { return survived[index(lane)]; });
    const Mask inside = min(above, below) > 0;
    const Pack shapes =
        shape_at(*spec_.family, unit.z, {select(inside, below, 0.5), select(inside, above, 0.5)});
    for (int lane = 0; lane < kLanes; ++lane) {
      const double time = unit.pace.time_for(shapes[lane]) * unit.time_unit;
      result[index(lane)] = above[lane] == 0 ? 0 : below[lane] == 0 ? kInfinity : time;
    }
  });
}

double RemainingLife::mean() const {
  return Standing(Asset(spec_), condition_).moments(*spec_.family).mean;
}

double RemainingLife::standard_deviation() const {
  return Standing(Asset(spec_), condition_).moments(*spec_.family).deviation;
}

}  // namespace wearwise::degrading
