#include "parallel/cells.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "numerics/error.hpp"
#include "numerics/threads.hpp"

namespace wearwise::parallel {
namespace {

constexpr double kSpentHazard = 45;  // exp(-45) is 3e-20
constexpr std::size_t kMostCuts = 20'000;

// Judges a stretch of ages by the last two Chebyshev coefficients of a function of each hazard.
class Smoothness {
 public:
  Smoothness(const System& system, const Rule& rule, double tolerance)
      : system_(system),
        rule_(rule),
        share_(hazard_share(system, rule)),
        root_(std::sqrt(system.size())),
        allowed_(tolerance / root_) {
    double hazard = 0;
    for (const Group& group : system.groups) {
      const Lifetime& life = group.lifetime;
      typical_ = std::min(typical_, life.age_at(1));
      hazard += group.count * (life.hazard(rule.interval) - life.hazard(0));
    }
    // With the clock reset, all failures come from one interval, however rare they are in it.
    if (system.resets) allowed_ *= std::clamp(hazard, 1e-100, 1.0);
  }

  double typical_life() const { return typical_; }

  bool spent(double age) const {
    const double margin = std::log1p(age / typical_);  // a heavy tail counts by its length
    return std::ranges::all_of(system_.groups, [&](const Group& group) {
      return share_ * group.lifetime.hazard(age) > kSpentHazard + margin;
    });
  }

  bool holds(double from, double to) const {
    static const Pack kAngles =
        Pack::from([](int lane) { return std::numbers::pi * (lane + 1) / kLanes; });
    static const auto cosines = [](int k) {
      return Pack::from([k](int lane) { return std::cos(k * kAngles[lane]); });
    };
    static const Pack kPoints = (1 - cosines(1)) / 2;
    static const Pack kWeights = select(kPoints < 1.0, 2.0, 1.0) / kLanes;
    static const Pack kLast = kWeights * cosines(kLanes) / 2;
    static const Pack kBefore = kWeights * cosines(kLanes - 1);
    for (const Group& group : system_.groups) {
      const double before = group.lifetime.hazard(from);
      if (share_ * before > 2 * kSpentHazard) continue;
      const Pack gained = group.lifetime.gained(from, kPoints * (to - from));
      const Pack values = log_one_plus(gained / (1 / root_ + before));
      const double error = std::abs(sum(kLast * values)) + std::abs(sum(kBefore * values));
      const double weight = std::exp(-share_ * before) * chance_of_landing(from, to);
      if (error * weight > allowed_ && error > 100 * system_.noise() * largest(values))
        return false;
    }
    return true;
  }

 private:
  // About the most weight that a quadrature over one interval can put on a stretch.
  double chance_of_landing(double from, double to) const {
    const double width = (to - from) / std::min(rule_.interval, typical_);
    if (width >= 1 || !rule_.repairs()) return std::min(width, 1.0);
    const double pole = 2 * to < rule_.interval ? system_.a : std::min(system_.a, system_.b);
    return std::pow(width, std::min(pole, 1.0));
  }

  const System& system_;
  const Rule& rule_;
  double share_;
  double root_;
  double allowed_;
  double typical_ = kCertain;
};

}  // namespace

double hazard_share(const System& system, const Rule& rule) {
  return rule.repairs() && !system.resets ? system.a / (system.a + system.b) : 1;
}

std::vector<double> smooth_cuts(const System& system, const Rule& rule, double tolerance) {
  const Smoothness smoothness(system, rule, tolerance);
  const double first = std::min(rule.interval, smoothness.typical_life());
  const double last = system.resets ? rule.interval : 1e80 * smoothness.typical_life();
  if (!(first > 1e-290 && last < 1e295)) {
    throw Error(Status::inaccurate, "The times are too extreme to compute. Change their unit.");
  }
  std::vector<double> cuts{0};
  for (double from = 0; from < last && !smoothness.spent(from); from = cuts.back()) {
    double width = std::min(from > 0 ? 5 * from : first, last - from);
    const double least = from > 0 ? 1e-13 * from : 1e-100 * first + 1e-300;
    while (width > least && !smoothness.holds(from, from + width)) width *= from > 0 ? 0.6 : 0.25;
    cuts.push_back(width == last - from ? last : from + width);
    if (cuts.size() > kMostCuts) {
      throw Error(Status::inaccurate, "A lifetime is too rough near the age " + shown(from) +
                                          ". Loosen rtol, or give a smoother distribution.");
    }
    if (cuts.size() % 64 == 0) checkpoint();
  }
  return cuts;
}

IntervalQuadrature::IntervalQuadrature(const System& system, const Rule& rule, double a, double b,
                                       Resolution resolution)
    : system_(system),
      interval_(rule.interval),
      a_(a),
      b_(b),
      resolution_(resolution),
      dead_hazard_(kSpentHazard / hazard_share(system, rule)),
      log_beta_(log_beta(a, b)),
      inside_(legendre_rule(resolution.order)) {
  from_zero_ = a == 1 ? inside_ : beta_rule(resolution.order, a, 1);
  from_one_ = b == 1 ? inside_ : beta_rule(resolution.order, b, 1);
  whole_ = b == 1 ? from_zero_ : beta_rule(resolution.order, a, b);
  const double mean = a / (a + b);
  const double spread = std::sqrt(mean * (1 - mean) / (a + b + 1));
  for (double distance = 2 * spread; a + b > 100 && distance < 1; distance *= 3) {
    if (mean - distance > 0) landmarks_.push_back(mean - distance);
    if (mean + distance < 1) landmarks_.push_back(mean + distance);
  }
}

// Two scales matter: the chance of no failure at all decays with the total hazard, and the law of
// a group's count moves by its own width in a hazard of 1 / sqrt(count). Both fade as they grow.
IntervalQuadrature::Point IntervalQuadrature::point(double fraction) const {
  const auto fading = [](double hazard) { return 1 / (1 / std::min(hazard, 40.0) + 1.0 / 20); };
  double total = 0;
  double spread = 0;
  for (std::size_t g = 0; g < hazards_.size(); ++g) {
    if (hazards_[g] > dead_hazard_) continue;
    const Group& group = system_.groups[g];
    const double gained = group.lifetime.hazard(age_ + fraction * interval_) - hazards_[g];
    if (gained <= 0) continue;
    total += group.count * gained;
    spread += std::sqrt(group.count) * fading(gained);
  }
  const double groups = static_cast<double>(hazards_.size());
  return {fraction, ((total > 0 ? fading(total) : 0) + spread / std::sqrt(groups)) / 2};
}

// A cell that touches an end of the interval takes that end's power into its rule.
Cell IntervalQuadrature::cell(double low, double high) const {
  if (low == 0 && high == 1) return {whole_.nodes * interval_, whole_.weights};
  const double width = high - low;
  const GaussRule& rule = low == 0 ? from_zero_ : high == 1 ? from_one_ : inside_;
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
  if (mass < 1e-25 && a_ + b_ > 2) return;
  const bool gentle =
      high.progress - low.progress <= resolution_.stride && 4 * (to - from) <= resolution_.stride;
  const bool exact = (from == 0 && to == 1) || (a_ == 1 && b_ == 1);
  if ((gentle && exact) || depth > 300 || to - from < 1e-13 * to) {
    cells_.push_back(whole);
    return;
  }
  // Near a pole of the density, cut in geometric progression.
  double middle = (from + to) / 2;
  if (a_ != 1 && from > 0) middle = std::min(middle, std::sqrt(from * to));
  if (b_ != 1 && to < 1 && 1 - to < from) middle = 1 - std::sqrt((1 - from) * (1 - to));
  const Cell left = cell(from, middle);
  const Cell right = cell(middle, to);
  if (gentle && std::abs(sum(left.weights + right.weights) - mass) <= resolution_.tolerance) {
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
  fractions_ = landmarks_;
  for (auto cut = std::ranges::upper_bound(cuts, age * (1 + 1e-14)); cut != cuts.end(); ++cut) {
    const double fraction = (*cut - age) / interval_;
    if (fraction > 1 - 1e-12) break;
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
  if (!(std::abs(mass - 1) < 0.1)) {
    throw Error(Status::inaccurate, "The repair's law Beta(" + shown(a_) + ", " + shown(b_) +
                                        ") is too extreme to integrate. Bring a and b nearer 1.");
  }
  for (Cell& found : cells_) found.weights *= 1 / mass;
  return cells_;
}

}  // namespace wearwise::parallel
