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

// An event is left out if its probability, times the dearest event's share of a life's cost, lies
// this far below the tolerance, as a natural logarithm. So 1,500 of them make 1 % of the tolerance.
constexpr double kSpareDepth = 12;
constexpr double kMostCostRatio = 1e8;  // for a replacement that is free

// A span of fewer steps than this is not worth interpolating.
constexpr std::size_t kFewestInSpan = 3;

// The share of the units that still work at an age if they are left alone, at its present value.
// They have no wear until the age `start`.
class Survival {
 public:
  Survival(const degrading::Asset& asset, double start)
      : asset_(asset), life_(asset.life(1 / asset.clock(0, 0).unit)), start_(start) {}

  double at(double age) const {
    const double shape = asset_.clock(0, start_).shape_over(std::max(age - start_, 0.0));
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
  double start_;
};

// To two significant digits, so that a table's intervals are short numbers.
double rounded(double time) {
  const double unit = std::pow(10.0, std::floor(std::log10(time)) - 1);
  return std::round(time / unit) * unit;
}

double depth_for(const Prices& prices, double tolerance) {
  const double cheapest = std::min(prices.preventive.at(0).cost, prices.corrective.at(1).cost);
  const double dearest = (prices.corrective.at(1) + prices.downtime).cost;
  const double ratio = dearest < kMostCostRatio * cheapest ? dearest / cheapest : kMostCostRatio;
  return kSpareDepth + std::log(ratio / tolerance);
}

Error too_large() {
  return {Status::limit,
          "best_possible cannot cover this asset's ages and levels with a grid of a workable size. "
          "Check asset.process.spread and the scatter of the wear, or use optimize."};
}

}  // namespace

Grid::Grid(const degrading::Asset& of, const Prices& prices, const Resolution& resolution,
           double tolerance)
    : asset(of),
      depth(depth_for(prices, tolerance)),
      ageless(!of.has_spread() && !of.has_power() &&
              (!of.hazards().has_sudden() || of.hazards().sudden_shape == 1)),
      typical_life(Survival(of, 0).age_at(kTypicalSurvival)),
      last_repair(resolution.repaired * typical_life),
      tick(rounded(typical_life * of.time_unit() / resolution.steps) / of.time_unit()),
      knots(of, static_cast<int>(resolution.cells), depth) {
  place_ages();
  first_chosen.resize(ticks.size());
  const Precision precision{kStepDigits, depth};
  const Price& per_found = prices.corrective.per_found;
  build_steps({precision, per_found.cost + per_found.time > 0}, tolerance);
  if (last_repair > 0) repair = build_repair(asset, knots, precision);
}

void Grid::place_ages() {
  const Survival survival(asset, last_repair);
  const double tabulated_age = survival.age_at(kTabulatedSurvival);
  // A unit at the last tabulated age needs time to wear out, even from the new level.
  const wear::Clock clock = asset.clock(0, 0);
  const double last_shape = clock.shape_over(tabulated_age);
  const double worn_out =
      clock.time_for(2 * last_shape - std::min(clock.shape_over(last_repair), last_shape));
  // The table of an ageless asset is chosen at the first age, which then needs short steps too. A
  // unit that is repaired can be near failure at any age.
  const auto at_risk = [&](double age) {
    if (last_repair > 0) return survival.at(age) + 1e-300;
    const double from = ageless ? std::max(age, typical_life) : age;
    return (1 + kEarlyShare) * survival.at(from) - survival.at(kLookAhead * from) + 1e-300;
  };
  const double typical_risk = at_risk(typical_life);
  for (ticks = {0};;) {
    const double now = age(last());
    const double lives = std::max((now - last_repair) / typical_life, 1.0);
    in_service.push_back(survival.at(now));
    if (now >= worn_out && in_service.back() * lives < std::exp(-depth)) return;
    // A step's error goes as its square, and is weighted by the units at risk. Steps in proportion
    // to this cube root make the sum least.
    double wanted = std::cbrt(typical_risk / at_risk(now));
    if (now <= tabulated_age) {
      last_tabulated = last();
      wanted = std::min(wanted, kMostCoarsening);
    }
    wanted =
        std::min(wanted * std::cbrt(lives * lives), kLongestStep * lives * typical_life / tick);
    double stride = 1;
    while (2 * stride <= wanted && std::fmod(ticks.back(), 2 * stride) == 0) stride *= 2;
    ticks.push_back(ticks.back() + stride);
    // The caller aims below each limit, but only from an estimate.
    if (static_cast<double>(last()) > 2 * kMostAges) throw too_large();
  }
}

// A step changes slowly with the age. So over a span of ages, three are built and the rest are
// interpolated. A span's length, as a share of the age, is the cube root of the tolerance. The
// parabola's error in a term like 1 / age is then under 5 % of the tolerance, and it cancels
// between the span's two halves. A higher power of the age shortens the span.
void Grid::build_steps(const degrading::RunRequest& request, double tolerance) {
  const double sudden_power = asset.hazards().has_sudden() ? asset.hazards().sudden_shape : 1;
  const double span = std::cbrt(tolerance) / std::max({1.0, asset.spec().power, sudden_power});
  const auto stride = [&](std::size_t index) { return ticks[index + 1] - ticks[index]; };
  double weights = 0;
  for (std::size_t first = 0, end = 0; first < last(); first = end) {
    const auto build = [&](double at) {
      checkpoint();
      weights = 0;
      built_.push_back(build_step(asset, knots, at, stride(first) * tick, request));
      for (const StepBlock& block : built_.back())
        weights += static_cast<double>(block.survivors.weights.size());
      stored_weights += weights;
      if (stored_weights > 2 * kMostWeights) throw too_large();
    };
    // A span starts from the last step of the one before, if that is as long.
    const bool continues = first > 0 && stride(first - 1) == stride(first);
    const std::size_t from = continues ? first - 1 : first;
    end = first + 1;
    while (end < last() && stride(end) == stride(first) && ticks[end] <= (1 + span) * ticks[from])
      ++end;
    if (end - first < kFewestInSpan) {
      end = first + 1;
      sources_.push_back({built_.size()});
      build(age(first));
    } else {
      const double middle = (age(from) + age(end - 1)) / 2;
      if (!continues) build(age(first));
      build(middle);
      build(age(end - 1));
      for (std::size_t index = first; index < end; ++index)
        sources_.push_back({built_.size() - 3, (age(index) - middle) / (middle - age(from))});
    }
    step_weights += weights * static_cast<double>(end - first);
  }
}

const Step& Grid::step(std::size_t index, Step& scratch) const {
  const Source& source = sources_[index];
  if (std::isnan(source.position)) return built_[source.first];
  interpolate(&built_[source.first], source.position, scratch);
  return scratch;
}

}  // namespace wearwise::control
