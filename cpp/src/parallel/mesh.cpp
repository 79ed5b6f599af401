#include "parallel/mesh.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "numerics/error.hpp"
#include "numerics/special.hpp"
#include "numerics/threads.hpp"

namespace wearwise::parallel {
namespace {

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
      if (life.table)
        support_ends_.insert(support_ends_.end(), {life.age_at(0), life.age_at(kCertain)});
      hazard += group.count * (life.hazard(rule.interval) - life.hazard(0));
    }
    // With the clock reset, all failures come from one interval, however rare they are in it.
    if (system.resets) allowed_ *= std::clamp(hazard, 1e-250, 1.0);
  }

  double typical_life() const { return typical_; }

  const std::vector<double>& support_ends() const { return support_ends_; }

  bool spent(double age) const {
    const double margin = std::log1p(age / typical_);  // a heavy tail counts by its length
    return std::ranges::all_of(system_.groups, [&](const Group& group) {
      return share_ * group.lifetime.hazard(age) > kSpentHazard + margin;
    });
  }

  // The end of a smooth stretch from `from`: `to`, or else as near it as is easily found.
  double reach(double from, double to) const {
    for (const double end : support_ends_) {
      if (end > from * (1 + 1e-12) && end < to * (1 - 1e-12)) to = end;
    }
    const double least = from > 0 ? 1e-13 * from : 1e-100 * to + 1e-300;
    while (to - from > least && !holds(from, to)) to = from + (to - from) * (from > 0 ? 0.6 : 0.25);
    return to;
  }

 private:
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
    const auto tail = [](const Pack& values) {
      return std::abs(sum(kLast * values)) + std::abs(sum(kBefore * values));
    };
    for (const Group& group : system_.groups) {
      const Lifetime& life = group.lifetime;
      const double before = life.hazard(from);
      if (share_ * before > 2 * kSpentHazard) continue;
      const Pack gained = life.gained(from, kPoints * (to - from));
      double error = tail(log1p(gained / (1 / root_ + before)));
      // The hazard is singular at the end of a bounded life, even where the survival is not.
      if (life.table && life.table->end < kCertain)
        error = std::min(error, tail(chances(gained).failed));
      // Repairs help a component to reach an interval, but not to live through it.
      const double spared = share_ < 1 ? life.hazard(std::max(from - rule_.interval, 0.0)) : 0;
      const double alive = std::exp((1 - share_) * spared - before);
      if (error > 100 * system_.noise() * std::min(largest(gained), 1.0) &&
          error * alive * chance_of_landing(from, to) > allowed_)
        return false;
    }
    return true;
  }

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
  std::vector<double> support_ends_;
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
  while (cuts.back() < last && !smoothness.spent(cuts.back())) {
    const double from = cuts.back();
    cuts.push_back(smoothness.reach(from, std::min(from > 0 ? 6 * from : first, last)));
    if (cuts.size() > kMostCuts) {
      throw Error(Status::inaccurate, "A lifetime is too rough near the age " + shown(from) +
                                          ". Loosen rtol, or give a smoother distribution.");
    }
    if (cuts.size() % 64 == 0) checkpoint();
  }
  return cuts;
}

// A feature of a lifetime that is no wider than a few intervals echoes in V at each whole number
// of intervals before it. Wider panels would alias that ripple at any order, and so hide their
// error. Up to the last such feature, each interval therefore inherits the edges of the next.
std::vector<double> panel_edges(const System& system, const Rule& rule, double tolerance,
                                const std::vector<double>& cuts) {
  const Smoothness smoothness(system, rule, tolerance);
  const double interval = rule.interval;
  double last_feature = 0;
  for (std::size_t i = 1; i < cuts.size(); ++i) {
    if (cuts[i] - cuts[i - 1] < std::min(2.5 * interval, cuts[i - 1] / 2)) last_feature = cuts[i];
  }
  // A jump in a density leaves a ripple of about (interval / life)^2, though it needs no narrow
  // cut.
  for (const double end : smoothness.support_ends()) {
    const bool felt = std::pow(interval / smoothness.typical_life(), 2) > tolerance;
    if (felt && end <= cuts.back()) last_feature = std::max(last_feature, end);
  }
  const double periods = std::ceil(last_feature / interval);
  std::vector<double> edges;
  std::vector<double> phases{0, 1};
  for (auto period = static_cast<int>(std::min(periods, 1e6)); period-- > 0;) {
    if (edges.size() + (period + 1) * (phases.size() - 1) > kMostPanels / 2) {
      edges.clear();  // such a long ripple is a faint one, and is left to refinement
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
  edges.insert(edges.end(), std::ranges::upper_bound(cuts, resume * (1 + 1e-9)), cuts.end());
  // The polynomials leak a trace of the visits past the true horizon, and it needs room to fade.
  for (int i = 0; i < 12; ++i) edges.push_back(3 * edges.back());
  return edges;
}

}  // namespace wearwise::parallel
