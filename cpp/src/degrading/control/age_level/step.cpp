#include "degrading/control/age_level/step.hpp"

#include "degrading/level/kernels.hpp"

namespace wearwise::control {
namespace {

using wear::Pace;

// A knot at the failure level stands for a unit that still works, this share of a cell below it.
constexpr double kNearest = 1e-3;

// Gauss points for a cell over which a density is nearly constant, and for each standard deviation
// of the increment that the cell spans. They integrate a normal density to about 1e-8.
constexpr double kFewestPoints = 3;
constexpr double kPointsPerDeviation = 2;

// If fewer than this share of a knot's survivors land among the next age's knots, they are all put
// on the nearest one. That happens only at the edge of the grid.
constexpr double kFewestLanded = 1e-3;

// A block that is reached with the chance p leaves out tails of exp(-depth - kExtraDepth) / p. Even
// one that is never reached keeps this least depth, so that the advice there is sound.
constexpr double kExtraDepth = 2;
constexpr double kLeastDepth = 8;

// A mass below this is not followed forward.
constexpr double kNegligibleMass = 1e-10;

}  // namespace

AtKnots step_forward(const Step& step, const AtKnots& mass, const Knots& to) {
  AtKnots later;
  for (std::size_t block = 0; block * kLanes < mass.size(); ++block) {
    const Pack here = Pack::load(&mass[block * kLanes]);
    if (!(largest(here) > kNegligibleMass)) continue;
    later.resize(to.padded());
    for (std::size_t m = 0; m < step[block].weights.size(); ++m)
      later[step[block].first + m] += sum(here * step[block].weights[m]);
  }
  for (double& share : later) share = std::max(share, 0.0);  // a weight can be slightly negative
  return later;
}

// `to_cell` is the wear from each start to the low end of its cell, and `to_failure` is the wear to
// the failure level in the standard form of this pace.
StepBuilder::Landing StepBuilder::land(const Pace& pace, const Pack& to_cell,
                                       const Pack& to_failure) const {
  const wear::Process& process = asset_.process();
  const double unit = pace.applied_to(asset_.clock(0, 0)).unit;
  const double shape = shape_ * pace.shape_factor;
  Block moments{};
  if (const wear::RisingProcess* const rising = process.rising()) {
    const degrading::Increments increments(*rising, Nodes(-to_cell), unit, shape, precision_);
    if (!increments.land(0, to_.spacing, moments)) return {0, 0, 0};
  } else {
    const double width = to_.spacing / unit;
    const Pack start = to_cell * (1 / unit);
    const Pack low = max(start, process.least_increment(shape, precision_.depth));
    const Pack high =
        max(min(start + width, process.greatest_increment(shape, precision_.depth)), low);
    const Pack peak = process.log_density_at_mean(shape);
    const double deviations = largest(high - low) / std::sqrt(shape);
    Quadrature(low, high, kFewestPoints + kPointsPerDeviation * deviations, false)
        .run([&](const Pack& increment, const Pack& weight) {
          const Pack density = exp(peak + process.log_density_ratio(shape, increment));
          const Pack stayed = process.stayed_below(shape, min(increment, to_failure), to_failure);
          add_moments(moments, (increment - start) * (2 / width) - 1, weight * density * stayed);
        });
  }
  // The moments are those of 2 s - 1.
  return {(moments[0] - moments[1]) / 2, (moments[0] + moments[1]) / 2,
          (moments[0] - moments[2]) / 8};
}

const StepBuilder::Landings& StepBuilder::landings(const Pace& pace) {
  Landings& table = by_pace_[asset_.has_spread() ? &pace - asset_.paces().data() : 0];
  if (!table.low.empty()) return table;
  const double unit = pace.applied_to(asset_.clock(0, 0)).unit;
  const double shape = shape_ * pace.shape_factor;
  const auto spacings = [&](const Pack& increment) {
    return std::clamp(increment[0] * unit, -range_, range_) / from_.spacing;
  };
  // Eight starts are read together, so the table reaches that much further on both sides.
  const wear::Process& process = asset_.process();
  table.nearest = static_cast<int>(std::floor(
      spacings(process.least_increment(shape, precision_.depth)) - to_.spacing / from_.spacing));
  table.farthest =
      static_cast<int>(spacings(process.greatest_increment(shape, precision_.depth))) + kLanes;
  for (int offset = table.farthest; offset > table.nearest - kLanes; offset -= kLanes) {
    const Pack to_cell = Pack::from([&](int lane) { return (offset - lane) * from_.spacing; });
    const Landing landing = land(pace, to_cell, wear::kGreatestShape);
    for (int lane = 0; lane < kLanes; ++lane) {
      table.low.push_back(landing.low[lane]);
      table.high.push_back(landing.high[lane]);
      table.curvature.push_back(landing.curvature[lane]);
    }
  }
  return table;
}

void StepBuilder::add_landings(const Pace& pace, const Pack& weight, int block,
                               const Pack& to_failure) {
  const wear::Process& process = asset_.process();
  const double unit = pace.applied_to(asset_.clock(0, 0)).unit;
  const double shape = shape_ * pace.shape_factor;
  // The less likely a pace is, the less of its tail matters.
  const double fall = depth_ + std::log(largest(weight));
  if (!(fall > 0)) return;
  const double reach = process.greatest_increment(shape, fall)[0] * unit / from_.spacing + kLanes;
  const Landings& table = landings(pace);

  const int start = from_.first + block * kLanes;
  const double ratio = std::round(to_.spacing / from_.spacing);
  const auto cell_at = [&](double offset) { return (start + offset) / ratio - to_.first; };
  const int first = std::max(static_cast<int>(std::ceil(cell_at(table.nearest))), 0);
  const int last =
      std::min(static_cast<int>(std::floor(cell_at(std::min<double>(table.farthest, reach)))),
               to_.count - 2);
  // Near the failure level, wear that can fall may have touched that level on its way.
  const Pack z = to_failure * (1 / unit);
  bool may_have_failed = process.rising() == nullptr;
  for (int cell = last; cell >= first; --cell) {
    const int offset = (to_.first + cell) * static_cast<int>(ratio) - start;
    const auto entry = static_cast<std::size_t>(table.farthest - offset);
    Landing landing{Pack::load(&table.low[entry]), Pack::load(&table.high[entry]),
                    Pack::load(&table.curvature[entry])};
    if (may_have_failed) {
      const Pack to_cell = to_.level(cell) - from_.levels(block);
      const Pack top = min((to_cell + to_.spacing) * (1 / unit), z);
      may_have_failed = smallest(process.stayed_below(shape, top, z)) < 1 - std::exp(-fall);
      landing = land(pace, to_cell, z);
    }
    weights_[cell] += weight * landing.low;
    weights_[cell + 1] += weight * landing.high;
    curvature_weights_[cell] += weight * landing.curvature;
  }
  if (first > last) return;
  low_ = std::min(low_, first);
  high_ = std::max(high_, last + 1);
}

// Adds the second differences to the weights, and scales them so that no survivor is lost to a tail
// that was cut off.
void StepBuilder::finish(StepBlock& result, const Pack& survivors, const Pack& levels) {
  Pack landed = 0;
  for (int knot = low_; knot <= high_; ++knot) landed += weights_[knot];
  for (int lane = 0; lane < kLanes; ++lane) {
    if (landed[lane] > kFewestLanded * survivors[lane]) continue;
    const double reached = levels[lane] + shape_ * asset_.clock(0, 0).unit;
    const auto knot = static_cast<int>(
        std::clamp(std::round(reached / to_.spacing) - to_.first, 0.0, to_.count - 1.0));
    weights_[knot].set(lane, weights_[knot][lane] + 1);
    landed.set(lane, landed[lane] + 1);
    low_ = std::min(low_, knot);
    high_ = std::max(high_, knot);
  }
  for (int cell = low_; cell < high_; ++cell) {
    for (const int end : {cell, cell + 1}) {
      const int middle = std::clamp(end, 1, to_.count - 2);
      const Pack half = 0.5 * curvature_weights_[cell];
      weights_[middle - 1] -= half;
      weights_[middle] += 2 * half;
      weights_[middle + 1] -= half;
    }
  }
  low_ = std::max(low_ - 1, 0);
  high_ = std::min(high_ + 1, to_.count - 1);
  const Pack scale = survivors * result.totals.carried / landed;
  result.first = low_;
  result.weights.reserve(high_ - low_ + 1);
  result.curvature_weights.reserve(high_ - low_ + 1);
  for (int knot = low_; knot <= high_; ++knot) {
    result.weights.push_back(scale * std::exchange(weights_[knot], 0));
    result.curvature_weights.push_back(scale * std::exchange(curvature_weights_[knot], 0));
  }
}

Step StepBuilder::build(double age, double time, const Knots& from, const Knots& to,
                        const AtKnots& reached) {
  const wear::Process& process = asset_.process();
  const wear::Clock clock = asset_.clock(0, age);
  const double shape = std::clamp(clock.shape_over(time), wear::kLeastShape, wear::kGreatestShape);
  if (shape != shape_ || from.spacing != from_.spacing || to.spacing != to_.spacing) {
    by_pace_.assign(std::max<std::size_t>(asset_.paces().size(), 1), {});
  }
  shape_ = shape;
  from_ = from;
  to_ = to;
  weights_.assign(to.count, 0);
  curvature_weights_.assign(to.count, 0);
  const double past_shape = age > 0 ? asset_.clock(0, 0).shape_over(age) : 0;
  const bool wears_on = wants_wear_ && process.rising() != nullptr;

  Step step(from.blocks());
  for (int block = 0; block < from.blocks(); ++block) {
    const Pack levels = from.levels(block);
    const Pack to_failure = max(1 - levels, kNearest * from.spacing);
    const double chance = sum(Pack::load(reached.data() + std::ptrdiff_t{block} * kLanes));
    depth_ = std::clamp(precision_.depth + kExtraDepth + std::log(chance + 1e-300), kLeastDepth,
                        precision_.depth);
    const Precision precision{std::min(precision_.digits, depth_), depth_};
    const wear::MixedLife life =
        asset_.life(to_failure * (1 / clock.unit), {levels * (1 / clock.unit), past_shape}, depth_);
    const wear::Passage passage = life.passage(shape);
    StepBlock& result = step[block];
    result.totals =
        run_totals(asset_, life, clock, levels, {time, shape}, passage, {precision, wants_wear_});
    result.failed_pace = 0;
    low_ = to.count;
    high_ = 0;
    life.for_each_pace([&](const Pace& pace, const Pack& weight) {
      add_landings(pace, weight, block, to_failure);
      if (!wears_on) return;
      const Pack lasts =
          process.passage(shape * pace.shape_factor, life.z() * (1 / pace.unit_factor)).below;
      result.failed_pace +=
          weight * pace.value * (asset_.hazards().discount(time) - result.totals.carried * lasts);
    });
    finish(result, passage.below, levels);
  }
  return step;
}

}  // namespace wearwise::control
