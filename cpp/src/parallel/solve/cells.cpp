#include "parallel/solve/cells.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/error.hpp"
#include "numerics/special.hpp"
#include "parallel/solve/mesh.hpp"

namespace wearwise::parallel {
namespace {

// A Beta density whose a + b is above this has a peak so narrow that bisection could miss it. Cuts
// are then put at 2, 6, 18, ... standard deviations from its mean, up to kMostPeakCuts on each
// side.
constexpr double kNarrowBeta = 100;
constexpr int kMostPeakCuts = 40;
constexpr double kPeakCutGrowth = 3;

// A gained hazard h counts as h / (1 + h / kHalfCountedHazard), since what still changes at a high
// hazard has little probability. Beyond the second hazard, exp(-h) is below rounding.
constexpr double kHalfCountedHazard = 20;
constexpr double kLastCountedHazard = 40;
// The whole interval counts as at least this much change, so that refinement always splits it.
constexpr double kChangeOfInterval = 4;

// A cell with less probability than this is left out, unless the density has a pole.
constexpr double kNegligibleMass = 1e-25;
// Cells are not split below this relative width, at which their nodes would merge, or this depth.
constexpr double kNarrowestCell = 1e-13;
constexpr int kDeepestCell = 300;
// A cut this near the interval's start (relative to the age) or its end is that point, rounded.
constexpr double kSameAsStart = 1e-14;
constexpr double kSameAsEnd = 1e-12;
// The weights are scaled to add up to 1. If they are further off than this, the rule has failed.
constexpr double kLargestMassError = 0.1;

}  // namespace

IntervalQuadrature::IntervalQuadrature(const System& system, const Policy& policy, double a,
                                       double b, Resolution resolution, Discount discount)
    : system_(system),
      interval_(policy.interval),
      a_(a),
      b_(b),
      resolution_(resolution),
      discount_(discount),
      final_hazard_(kFinalHazard / hazard_share(system, policy)),
      log_beta_(-a * std::log1p(b / a) - b * std::log1p(a / b) - std::log(beta_peak(a, b))),
      whole_(beta_rule(resolution.order, a, b)),
      from_zero_(beta_rule(resolution.order, a, 1)),
      from_one_(beta_rule(resolution.order, b, 1)),
      inside_(beta_rule(resolution.order, 1, 1)) {
  const double mean = a / (a + b);
  const double spread = std::sqrt(mean * (1 - mean) / (a + b + 1));
  for (int step = 0; a + b > kNarrowBeta && step < kMostPeakCuts; ++step) {
    const double distance = 2 * spread * std::pow(kPeakCutGrowth, step);
    if (mean - distance > 0) peak_cuts_.push_back(mean - distance);
    if (mean + distance < 1) peak_cuts_.push_back(mean + distance);
  }
}

// The change is the mean of two measures. The chance of no failure decays with the total hazard of
// all components. The law of a group's count moves by its own width in a hazard of 1 / sqrt(count).
// The exponent of the discount factor is added to that.
IntervalQuadrature::Point IntervalQuadrature::point(double fraction) const {
  const auto counted = [](double hazard) {
    return 1 / (1 / std::min(hazard, kLastCountedHazard) + 1 / kHalfCountedHazard);
  };
  double total = 0;
  double spread = 0;
  for (std::size_t g = 0; g < hazards_.size(); ++g) {
    if (hazards_[g] > final_hazard_) continue;
    const Group& group = system_.groups[g];
    const double gained = group.lifetime.hazard(age_ + fraction * interval_) - hazards_[g];
    if (gained <= 0) continue;
    total += group.count * gained;
    spread += std::sqrt(group.count) * counted(gained);
  }
  const double groups = static_cast<double>(hazards_.size());
  const double of_hazards = ((total > 0 ? counted(total) : 0) + spread / std::sqrt(groups)) / 2;
  const double of_discount = std::min(discount_.rate * fraction * interval_, kLargestExponent);
  return {fraction, of_hazards + of_discount};
}

// The Beta density behaves as a power at each end of the interval. A cell that touches an end uses
// the Gauss-Jacobi rule for that power.
Cell IntervalQuadrature::cell(double low, double high) const {
  if (low == 0 && high == 1) return {whole_.nodes * interval_, whole_.weights};
  const double width = high - low;
  const PackRule& rule = low == 0 ? from_zero_ : high == 1 ? from_one_ : inside_;
  const Pack steps = rule.nodes * width;
  const Pack fractions = high == 1 ? 1 - steps : low + steps;
  if (a_ == 1 && b_ == 1) return {fractions * interval_, rule.weights * width};
  const double power = low == 0 ? a_ : high == 1 ? b_ : 1;
  Pack exponent = power * std::log(width) - log_beta_;
  if (low > 0 && a_ != 1) exponent += (a_ - 1) * log(fractions);
  if (high < 1 && b_ != 1) exponent += (b_ - 1) * log((1 - low) - steps);
  return {fractions * interval_, rule.weights * exp(exponent) / power};
}

void IntervalQuadrature::add(Point low, Point high, const Cell& whole, int depth) {
  const double from = low.fraction;
  const double to = high.fraction;
  const double mass = sum(whole.weights);
  if (mass < kNegligibleMass && a_ + b_ > 2) return;
  const bool narrow = high.change - low.change <= resolution_.max_change &&
                      kChangeOfInterval * (to - from) <= resolution_.max_change;
  const bool exact = (from == 0 && to == 1) || (a_ == 1 && b_ == 1);
  if ((narrow && exact) || depth > kDeepestCell || to - from < kNarrowestCell * to) {
    cells_.push_back(whole);
    return;
  }
  // Near a pole of the density, cut in geometric progression.
  double middle = (from + to) / 2;
  if (a_ != 1 && from > 0) middle = std::min(middle, std::sqrt(from * to));
  if (b_ != 1 && to < 1 && 1 - to < from) middle = 1 - std::sqrt((1 - from) * (1 - to));
  const Cell left = cell(from, middle);
  const Cell right = cell(middle, to);
  if (narrow && std::abs(sum(left.weights + right.weights) - mass) <= resolution_.tolerance) {
    cells_.push_back(whole);
    return;
  }
  const Point centre = point(middle);
  add(low, centre, left, depth + 1);
  add(centre, high, right, depth + 1);
}

const std::vector<Cell>& IntervalQuadrature::cells(double age, std::span<const double> cuts) {
  age_ = age;
  hazards_.clear();
  for (const Group& group : system_.groups) hazards_.push_back(group.lifetime.hazard(age));
  fractions_ = peak_cuts_;
  for (auto cut = std::ranges::upper_bound(cuts, age * (1 + kSameAsStart)); cut != cuts.end();
       ++cut) {
    const double fraction = (*cut - age) / interval_;
    if (fraction > 1 - kSameAsEnd) break;
    fractions_.push_back(fraction);
  }
  fractions_.push_back(1);
  std::ranges::sort(fractions_);
  cells_.clear();
  Point low{0, 0};
  for (const double fraction : fractions_) {
    if (fraction == low.fraction) continue;
    const Point high = point(fraction);
    add(low, high, cell(low.fraction, fraction), 0);
    low = high;
  }
  double mass = 0;
  for (const Cell& found : cells_) mass += sum(found.weights);
  if (!(std::abs(mass - 1) < kLargestMassError)) {
    throw Error(Status::inaccurate, "The repair's law Beta(" + shown(a_) + ", " + shown(b_) +
                                        ") is too extreme to integrate. Bring a and b nearer 1.");
  }
  for (Cell& found : cells_) found.weights *= 1 / mass;
  return cells_;
}

}  // namespace wearwise::parallel
