#include "degrading/control/age_level/grid.hpp"

#include "numerics/error.hpp"
#include "numerics/threads.hpp"

namespace wearwise::control {
namespace {

// The share of the units that outlive the typical life. Most visits fall before that age.
constexpr double kTypicalSurvival = 0.75;

// A table gets rows for the ages that at least this share of the units reach.
constexpr double kTabulatedSurvival = 1e-3;

// At those ages, few units at risk make a step at most this many times as long, so that the advice
// for them is still of use.
constexpr double kMostCoarsening = 4;

// The timing of a visit matters most shortly before failure. So a step is chosen by the share of
// the units that fail before this many times the age, and this share of the survivors is added for
// the inspections that come earlier.
constexpr double kLookAhead = 1.4;
constexpr double kEarlyShare = 0.004;

// No step is longer than this share of the age or of the typical life, so that second differences
// still show curvature.
constexpr double kLongestStep = 1.0 / 12;

// The relative accuracy of a step's integrals, as a natural logarithm. Their errors add up over the
// steps, but in proportion to each step's length, so this is far below any tolerance.
constexpr double kStepDigits = 14;

// With a spread, a young unit's level says much about its pace, and values change quickly with it.
// Where that happens within less than this range of wear, the knots are closer in proportion.
constexpr double kSmoothRange = 0.25;

// Closer knots span only the levels that are reached, and number at most this many times the cells.
constexpr double kMostExtraKnots = 3;

// Second differences, and their changes, need a few cells.
constexpr int kFewestCells = 8;

// The share of new units that still work at an age if they are left alone, at its present value.
class Survival {
 public:
  explicit Survival(const degrading::Asset& asset)
      : asset_(asset), life_(asset.life(1 / asset.clock(0, 0).unit)) {}

  double at(double age) const {
    const double shape = asset_.clock(0, 0).shape_over(age);
    const wear::Hazards& hazards = asset_.hazards();
    return (life_.passage(std::clamp(shape, wear::kLeastShape, wear::kGreatestShape)).below *
            hazards.sudden(0, age).below * hazards.discount(age))[0];
  }

  // By bisection of the age's logarithm.
  double age_at(double share) const {
    constexpr double kWidestRatio = 1e30;
    constexpr double kNarrowestRatio = 1.001;
    double low = 1 / kWidestRatio;
    double high = kWidestRatio;
    while (high > kNarrowestRatio * low) {
      const double middle = std::sqrt(low * high);
      (at(middle) > share ? low : high) = middle;
    }
    return high;
  }

 private:
  const degrading::Asset& asset_;
  wear::MixedLife life_;
};

// To two significant digits, so that a table's intervals are short numbers.
double rounded(double time) {
  const double unit = std::pow(10.0, std::floor(std::log10(time)) - 1);
  return std::round(time / unit) * unit;
}

// The least and the greatest wear at an age, but for a probability of exp(-depth).
std::pair<double, double> wear_range(const degrading::Asset& asset, double age, double depth) {
  std::pair range{0.0, 0.0};
  asset.life(1, {}, depth).for_each_pace([&](const wear::Pace& pace, const Pack&) {
    const double fall = depth + pace.log_weight;
    if (!(fall > 0)) return;
    const wear::Clock clock = pace.applied_to(asset.clock(0, 0));
    const double shape = std::max(clock.shape_over(age), wear::kLeastShape);
    range = {
        std::min(range.first, clock.unit * asset.process().least_increment(shape, fall)[0]),
        std::max(range.second, clock.unit * asset.process().greatest_increment(shape, fall)[0])};
  });
  return range;
}

// The wear over which a unit's expected pace changes by about its own size. That pace is a weighted
// mean of the fleet's and of the one that the unit has shown.
double learning_range(const degrading::Asset& asset, double age) {
  if (!asset.has_spread()) return kInfinity;
  const double sd = wear::LogPace(asset.spec().spread).sd;
  const wear::Clock clock = asset.clock(0, 0);
  return clock.unit * (clock.shape_over(age) + 1 / (sd * sd));
}

Error too_large() {
  return {Status::limit,
          "best_possible cannot cover this asset's ages and levels with a grid of a workable size. "
          "Check asset.process.spread and the scatter of the wear, or use optimize."};
}

void place_ages(Grid& grid, const Survival& survival, double depth) {
  const double last_tabulated = survival.age_at(kTabulatedSurvival);
  // A unit at the last tabulated age needs time to wear out, even from the new level.
  const wear::Clock clock = grid.asset.clock(0, 0);
  const double worn_out = clock.time_for(2 * clock.shape_over(last_tabulated));
  // The table of an ageless asset is chosen at the first age, which then needs short steps too.
  const auto at_risk = [&](double age) {
    const double from = grid.ageless ? std::max(age, grid.typical_life) : age;
    return (1 + kEarlyShare) * survival.at(from) - survival.at(kLookAhead * from) + 1e-300;
  };
  const double typical_risk = at_risk(grid.typical_life);
  grid.ticks = {0};
  for (;;) {
    const double ticks = grid.ticks.back();
    const double age = ticks * grid.tick;
    const double lives = std::max(age / grid.typical_life, 1.0);
    if (age >= worn_out && survival.at(age) * lives < std::exp(-depth)) return;
    // A step's error goes as its square. It is weighted by the units at risk, and it matters less
    // to the longer lived. Steps in proportion to this cube root make the sum least.
    double wanted = std::cbrt(typical_risk / at_risk(age));
    if (age <= last_tabulated) {
      grid.last_tabulated = grid.last();
      wanted = std::min(wanted, kMostCoarsening);
    }
    wanted = std::min(wanted * std::cbrt(lives * lives),
                      kLongestStep * lives * grid.typical_life / grid.tick);
    double stride = 1;
    while (2 * stride <= wanted && std::fmod(ticks, 2 * stride) == 0) stride *= 2;
    grid.ticks.push_back(ticks + stride);
  }
}

// From the last age back, so that each spacing divides the next one.
void place_knots(Grid& grid, double cells, double depth) {
  grid.knots.resize(grid.ticks.size());
  double per_wear = cells;
  for (std::size_t index = grid.last(); index > 0; --index) {
    auto [low, high] = wear_range(grid.asset, grid.age(index), depth);
    high = std::min(high, 1.0);
    const double range = learning_range(grid.asset, grid.age(index));
    while (2 * per_wear * range <= cells * kSmoothRange &&
           2 * per_wear * (high - low) <= kMostExtraKnots * cells) {
      per_wear *= 2;
    }
    const double first = std::floor(low * per_wear);
    const double last =
        per_wear == cells ? cells : std::max<double>(std::ceil(high * per_wear), kFewestCells);
    if (last - first > kMostWeights) throw too_large();
    grid.knots[index] = {1 / per_wear, static_cast<int>(first), static_cast<int>(last - first) + 1};
  }
  grid.knots[0] = {1 / per_wear, 0, 1};
}

}  // namespace

Grid::Grid(const degrading::Asset& of, const Prices& prices, const Resolution& resolution,
           double depth)
    : asset(of),
      ageless(!of.has_spread() && !of.has_power() &&
              (!of.hazards().has_sudden() || of.hazards().sudden_shape == 1)) {
  const Survival survival(asset);
  typical_life = survival.age_at(kTypicalSurvival);
  tick = rounded(typical_life * asset.time_unit() / resolution.steps) / asset.time_unit();
  place_ages(*this, survival, depth);
  place_knots(*this, std::ceil(resolution.cells), depth);

  double lowest_level = 0;
  for (const Knots& each : knots) lowest_level = std::min(lowest_level, each.level(0));
  const Price& per_found = prices.corrective.per_found;
  StepBuilder builder(asset, {kStepDigits, depth}, lowest_level,
                      per_found.cost + per_found.time > 0);
  reached.emplace_back(kLanes)[0] = 1;
  for (std::size_t index = 0; index < last(); ++index) {
    checkpoint();
    const double time = (ticks[index + 1] - ticks[index]) * tick;
    steps.push_back(
        builder.build(age(index), time, knots[index], knots[index + 1], reached[index]));
    reached.push_back(step_forward(steps[index], reached[index], knots[index + 1]));
    reached.back().resize(knots[index + 1].padded());
    for (const StepBlock& block : steps.back())
      weight_count += static_cast<double>(block.weights.size());
    // The caller aims below the limit, but only from an estimate.
    if (weight_count > 2 * kMostWeights) throw too_large();
  }
}

}  // namespace wearwise::control
