#include "parallel/solve/mesh.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "numerics/error.hpp"
#include "numerics/special.hpp"
#include "numerics/threads.hpp"

namespace wearwise::parallel {
namespace {

// A lifetime that needs more cuts than this is refused as too rough.
constexpr std::size_t kMostCuts = 20'000;
// Each cut is at most this many times the one before, since hazards behave as powers of the age.
constexpr double kLargestCutRatio = 6;
// The cuts end at this many typical lives, however heavy the tail.
constexpr double kLongestLife = 1e80;
// The first and last cuts must lie within these, so that the panels around them are normal numbers.
constexpr double kLeastAge = 1e-290;
constexpr double kGreatestAge = 1e295;
constexpr std::size_t kCutsPerCheckpoint = 64;

// A stretch that is not smooth shrinks by this factor and is tried again. One from age 0 shrinks
// faster, as a singularity there needs many orders of magnitude.
constexpr double kShrinkage = 0.6;
constexpr double kShrinkageFromZero = 0.25;
// It stops shrinking at this share of its start, or from age 0 at this share of its end.
constexpr double kNarrowestStretch = 1e-13;
constexpr double kNarrowestFromZero = 1e-100;
constexpr double kNarrowestWidth = 1e-300;
// Two ages with a smaller relative difference are one age, rounded differently.
constexpr double kSameAge = 1e-12;
// Chebyshev coefficients below this many times the error floor are noise, and call for no cut.
constexpr double kNoiseMargin = 100;
// With the clock reset the tolerance scales with the hazard of an interval, down to this hazard.
constexpr double kLeastHazard = 1e-250;

// A lifetime has a sharp feature where its cuts are closer than this many intervals.
constexpr double kSharpFeatureIntervals = 2.5;
// Keeps the number of intervals before such a feature within the range of an int.
constexpr double kMostPeriods = 1e6;
// A cut within this relative distance of the last repeated edge would make an empty panel.
constexpr double kSameEdge = 1e-9;
// Interpolation carries a trace of the visits past the age at which all components have failed.
// These extra panels, each so many times as far out as the last, let that trace die away.
constexpr int kExtraPanels = 12;
constexpr double kExtraPanelGrowth = 3;

// Tests whether the lifetimes are smooth over a stretch of ages. The measure is the size of the
// last two Chebyshev coefficients of a function of each hazard.
class Smoothness {
 public:
  Smoothness(const System& system, const Policy& policy, double tolerance)
      : system_(system),
        policy_(policy),
        share_(hazard_share(system, policy)),
        root_(std::sqrt(system.size())),
        allowed_(tolerance / root_) {
    double hazard = 0;
    for (const Group& group : system.groups) {
      const Lifetime& life = group.lifetime;
      typical_ = std::min(typical_, life.age_at(1));
      if (life.table)
        support_ends_.insert(support_ends_.end(), {life.age_at(0), life.age_at(kHuge)});
      hazard += group.count * (life.hazard(policy.interval) - life.hazard(0));
    }
    // With the clock reset, all failures come from one interval, however rare they are in it.
    if (system.resets) allowed_ *= std::clamp(hazard, kLeastHazard, 1.0);
  }

  double typical_life() const { return typical_; }

  const std::vector<double>& support_ends() const { return support_ends_; }

  // Whether the chance that any component reaches `age` is negligible.
  bool all_failed(double age) const {
    const double margin = std::log1p(age / typical_);  // rare but long lives add to the mean
    return std::ranges::all_of(system_.groups, [&](const Group& group) {
      return share_ * group.lifetime.hazard(age) > kFinalHazard + margin;
    });
  }

  // The end of a smooth stretch that starts at `from`. It is `to`, or else the first shorter end
  // that passes the test.
  double reach(double from, double to) const {
    for (const double end : support_ends_) {
      if (end > from * (1 + kSameAge) && end < to * (1 - kSameAge)) to = end;
    }
    const double least =
        from > 0 ? kNarrowestStretch * from : kNarrowestFromZero * to + kNarrowestWidth;
    const double shrinkage = from > 0 ? kShrinkage : kShrinkageFromZero;
    while (to - from > least && !is_smooth(from, to)) to = from + (to - from) * shrinkage;
    return to;
  }

 private:
  bool is_smooth(double from, double to) const {
    static const Pack kAngles =
        Pack::from([](int lane) { return std::numbers::pi * (lane + 1) / kLanes; });
    static const auto cosines = [](int k) {
      return Pack::from([k](int lane) { return std::cos(k * kAngles[lane]); });
    };
    static const Pack kPoints = (1 - cosines(1)) / 2;
    static const Pack kWeights = select(kPoints < 1.0, 2.0, 1.0) / kLanes;
    static const Pack kLast = kWeights * cosines(kLanes) / 2;
    static const Pack kBefore = kWeights * cosines(kLanes - 1);
    const auto tail = [](const Pack& values) {
      return std::abs(sum(kLast * values)) + std::abs(sum(kBefore * values));
    };
    for (const Group& group : system_.groups) {
      const Lifetime& life = group.lifetime;
      const double before = life.hazard(from);
      if (share_ * before > 2 * kFinalHazard) continue;
      const Pack gained = life.gained(from, kPoints * (to - from));
      double error = tail(log1p(gained / (1 / root_ + before)));
      // The hazard is singular at the end of a bounded life, even where the survival is not.
      if (life.table && life.table->end < kHuge)
        error = std::min(error, tail(chances(gained).failed));
      // An upper bound on the chance that the component still works. Repairs may have undone
      // failures in earlier intervals, but not in the current one.
      const double spared = share_ < 1 ? life.hazard(std::max(from - policy_.interval, 0.0)) : 0;
      const double alive = std::exp((1 - share_) * spared - before);
      if (error > kNoiseMargin * system_.error_floor() * std::min(largest(gained), 1.0) &&
          error * alive * greatest_weight(from, to) > allowed_)
        return false;
    }
    return true;
  }

  // About the most weight that a quadrature over one interval can put on a stretch.
  double greatest_weight(double from, double to) const {
    const double span = std::min(policy_.discount.duration(policy_.interval), typical_);
    const double width = (to - from) / span;
    if (width >= 1 || !policy_.repairs()) return std::min(width, 1.0);
    const double pole = 2 * to < policy_.interval ? system_.a : std::min(system_.a, system_.b);
    return std::pow(width, std::min(pole, 1.0));
  }

  const System& system_;
  const Policy& policy_;
  double share_;
  double root_;  // of the number of components
  double allowed_;
  double typical_ = kHuge;  // the least age at which a component's hazard reaches 1
  std::vector<double> support_ends_;
};

}  // namespace

double hazard_share(const System& system, const Policy& policy) {
  return policy.repairs() && !system.resets ? system.a / (system.a + system.b) : 1;
}

std::vector<double> smooth_cuts(const System& system, const Policy& policy, double tolerance) {
  const Smoothness smoothness(system, policy, tolerance);
  const double first = std::min(policy.interval, smoothness.typical_life());
  const double last = system.resets ? policy.interval : kLongestLife * smoothness.typical_life();
  if (!(first > kLeastAge && last < kGreatestAge)) {
    throw Error(Status::inaccurate, "The times are too extreme to compute. Change their unit.");
  }
  std::vector<double> cuts{0};
  while (cuts.back() < last && !smoothness.all_failed(cuts.back())) {
    const double from = cuts.back();
    cuts.push_back(
        smoothness.reach(from, std::min(from > 0 ? kLargestCutRatio * from : first, last)));
    if (cuts.size() > kMostCuts) {
      throw Error(Status::inaccurate, "A lifetime is too rough near the age " + shown(from) +
                                          ". Loosen rtol, or give a smoother distribution.");
    }
    if (cuts.size() % kCutsPerCheckpoint == 0) checkpoint();
  }
  return cuts;
}

// A sharp feature of a lifetime, such as a narrow peak, reappears in V at every whole number of
// intervals before it. A panel that spans several intervals cannot follow that periodic part at any
// order, so comparing two orders would not reveal the error. Up to the last sharp feature, each
// interval therefore repeats the edges of the one after it.
std::vector<double> panel_edges(const System& system, const Policy& policy, double tolerance,
                                const std::vector<double>& cuts) {
  const Smoothness smoothness(system, policy, tolerance);
  const double interval = policy.interval;
  double last_feature = 0;
  for (std::size_t i = 1; i < cuts.size(); ++i) {
    if (cuts[i] - cuts[i - 1] < std::min(kSharpFeatureIntervals * interval, cuts[i - 1] / 2))
      last_feature = cuts[i];
  }
  // A density may jump at an end of its support. That needs no narrow cut, but it too leaves a
  // periodic part in V, of relative size (interval / life)^2.
  for (const double end : smoothness.support_ends()) {
    const bool matters = std::pow(interval / smoothness.typical_life(), 2) > tolerance;
    if (matters && end <= cuts.back()) last_feature = std::max(last_feature, end);
  }
  const double periods = std::ceil(last_feature / interval);
  std::vector<double> edges;
  std::vector<double> phases{0, 1};
  for (auto period = static_cast<int>(std::min(periods, kMostPeriods)); period-- > 0;) {
    if (edges.size() + (period + 1) * (phases.size() - 1) > kMostPanels / 2) {
      edges.clear();  // over so many intervals the periodic part is small: refinement finds it
      break;
    }
    for (std::size_t i = 0; i + 1 < phases.size(); ++i) {
      edges.push_back((period + phases[i]) * interval);
      const double to = (period + phases[i + 1]) * interval;
      const double end = smoothness.reach(edges.back(), to);
      const double phase = end / interval - period;
      if (end < to && phase > phases[i]) phases.insert(phases.begin() + i + 1, phase);
    }
    checkpoint();
  }
  const double resume = edges.empty() ? 0 : periods * interval;
  edges.push_back(resume);
  std::ranges::sort(edges);
  edges.erase(std::unique(edges.begin(), edges.end()), edges.end());
  edges.insert(edges.end(), std::ranges::upper_bound(cuts, resume * (1 + kSameEdge)), cuts.end());
  for (int i = 0; i < kExtraPanels; ++i) edges.push_back(kExtraPanelGrowth * edges.back());
  return edges;
}

}  // namespace wearwise::parallel
