// Solves on one mesh at two orders, and refines the mesh until the two agree. V is the solution of
// the equation in panel.hpp.
#include "parallel/solve/solver.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <limits>
#include <numeric>

#include "numerics/error.hpp"
#include "parallel/life.hpp"
#include "parallel/solve/sweep.hpp"

namespace wearwise::parallel {
namespace {

// The higher order is kLanes. The lower is near enough to it that their gap is not far too
// cautious.
constexpr int kLowOrder = 6;
// Refinement gives up after this many rounds, or this many in a row that fail to halve the error.
constexpr int kMostRounds = 40;
constexpr int kMostStalls = 8;
// On every third such round the quadrature is tightened, even if the panels seem to be at fault.
constexpr int kStallsPerTightening = 3;

// A lattice has no error of interpolation. Up to the first number of intervals it is also faster
// than a mesh, and up to the second it is faster than refining one.
constexpr int kShortLattice = 150;
constexpr int kLongLattice = 5'000;
// It must be so long that a cycle outlasts it with at most this chance.
constexpr double kBeyondLattice = 1e-22;
// A system that survives its first interval with a smaller chance is solved as if it never did.
constexpr double kNoSurvival = 1e-100;

// A cycle with one visit is cheap, so it is solved to this fraction of the tolerance. That keeps
// the cost smooth enough for a search for the best age.
constexpr double kSingleVisitGain = 500;

// A cell may span kUsualChange at kUsualTolerance. The error of Gauss's rule grows as the power
// 2 * kLowOrder of a cell's width, which gives the change allowed at other tolerances.
constexpr double kUsualChange = 5;
constexpr double kUsualTolerance = 1e-6;
// Tightening the quadrature divides its tolerance by the first number and multiplies a cell's
// change by the second, which lowers the error over a hundredfold. The last two are where that
// ends.
constexpr double kToleranceStep = 30;
constexpr double kChangeStep = 0.65;
constexpr double kLeastTolerance = 1e-14;
constexpr double kLeastChange = 0.1;

// The gap between the two orders is multiplied by this. At a singularity the higher order gains
// little, so the gap is less than its error. A mesh that needed refining probably has one.
constexpr double kSafety = 4;
constexpr double kRefinedSafety = 8;
// Two orders can agree by chance, and both leave out the same remote tails. So the error is taken
// to fall by at most the first factor in a round, and to be at least the allowed error over the
// second. Neither rule alone raises it above half of what is allowed.
constexpr double kFastestFall = 5;
constexpr double kLeastErrorDivisor = 30;
// A rate of 0 is allowed the error of a rate this small.
constexpr double kLeastRate = 1e-290;

// A panel is split if its error is above the worst panel's over a divisor. That is kSplitDivisor
// times the ratio of error to tolerance, kept in a range, so more are split when far from done.
constexpr double kSplitDivisor = 30;
constexpr double kLeastSplitDivisor = 100;
constexpr double kGreatestSplitDivisor = 1e4;
// Panels that together could make only this share of the allowed error are left alone.
constexpr double kHarmlessShare = 0.1;
// A panel with this many times the error that calls for a split is cut in three.
constexpr double kTrisectionRatio = 1000;
// In a panel narrower than this share of its age, the nodes would be too close to tell apart.
constexpr double kNarrowestPanel = 1e-11;

// The least hazards of one interval whose ratios can be trusted. A Weibull law's come near to
// underflow, and a table only extrapolates below its limit.
constexpr double kLeastWeibullHazard = 1e-230;
constexpr double kLeastTabulatedHazard = 1e-25;
// Such hazards are harmless if the failures that they cause are below rtol over this.
constexpr double kHarmlessHazardDivisor = 100;

constexpr Total kCounted[] = {kInspections, kClosingInspections, kRepairs, kPreventive,
                              kCorrective,  kDowntime,           kUptime};

Tally tally_of(const Cycle& cycle, const System& system, const Policy& policy) {
  Tally tally{};
  cycle.add_to(tally, system, policy);
  return tally;
}

Tally rates_of(const Cycle& cycle, const System& system, const Policy& policy) {
  Tally rates = tally_of(cycle, system, policy);
  const double time = calendar_time(rates);
  for (double& rate : rates) rate = std::max(rate / time, 0.0);
  return rates;
}

// A cycle that ends at its first visit needs only the law of a new system's life.
Solution single_visit(const System& system, const Policy& policy, const Life& life, double rtol) {
  Solution result;
  const bool never = std::isinf(policy.interval);
  const Discount& discount = policy.discount;
  if (never && !system.announced && discount.rate == 0) {
    result.rates[kDowntime] = 1;
    return result;
  }
  const double fine = std::max(rtol / kSingleVisitGain, kRoundingError);
  // Under a discount, nothing counts after the time at which its factor vanishes.
  const double horizon = discount.rate > 0
                             ? std::min({policy.interval, kLargestExponent / discount.rate, kHuge})
                             : policy.interval;
  const Life::Times times = discount.rate > 0 ? life.discounted_times_until(horizon, discount, fine)
                                              : life.times_until(horizon, fine);
  if (std::isinf(times.working)) {
    result.rates[kUptime] = 1;
    return result;
  }
  const Chances end = std::isinf(horizon) ? Chances{1.0, 0.0} : life.chances_within(horizon);
  const double at_visit = never ? 0 : discount.factor(policy.interval);
  Cycle cycle{.uptime = times.working};
  cycle.survived = cycle.preventive = at_visit * end.survived[0];
  if (system.announced) {
    // This is the mean discount factor at the time of failure, integrated by parts.
    cycle.corrective = discount.factor(horizon) * end.failed[0] + discount.rate * times.failed;
  } else {
    cycle.corrective = at_visit * end.failed[0];
    cycle.downtime = times.failed;
  }
  result.rates = rates_of(cycle, system, policy);
  for (const Total total : kCounted) {
    result.errors[total] = (2 * times.relative_error + system.error_floor()) * result.rates[total];
  }
  return result;
}

std::vector<double> merged(const std::vector<double>& first, const std::vector<double>& second) {
  std::vector<double> result;
  std::ranges::set_union(first, second, std::back_inserter(result));
  return result;
}

// An "excess" below is an estimated error over the error that is allowed, so 1 or less will do.
class Refinement {
 public:
  Refinement(const System& system, const Policy& policy, Tolerance tolerance)
      : system_(system),
        policy_(policy),
        tolerance_(tolerance),
        states_(system),
        resolution_{
            kLowOrder, tolerance.rtol,
            kUsualChange * std::pow(tolerance.rtol / kUsualTolerance, 1.0 / (2 * kLowOrder))} {
    mesh_.cuts = smooth_cuts(system, policy, resolution_.tolerance);
    if (system.resets) {
      mesh_.edges = {0, policy.interval};
      mesh_.lattice = true;
    } else if (!try_lattice(kShortLattice)) {
      mesh_.cuts = mesh_.edges = panel_edges(system, policy, resolution_.tolerance, mesh_.cuts);
    }
  }

  Solution run() {
    double least = std::numeric_limits<double>::infinity();
    Tally earlier{};  // the last round's gaps
    for (int round = 0, stalled = 0; round < kMostRounds && mesh_.panels() <= kMostPanels;
         ++round) {
      Sweep low(system_, policy_, states_, mesh_, resolution_);
      const Tally coarse = rates_of(low.forward(tolerance_), system_, policy_);
      const Resolution finer{kLanes, resolution_.tolerance / kToleranceStep,
                             resolution_.max_change};
      const Cycle cycle = Sweep(system_, policy_, states_, mesh_, finer).forward(tolerance_);
      require_computable(cycle);
      Solution result{rates_of(cycle, system_, policy_), {}};
      const Tally allowed = allowance(result.rates);
      Tally excesses{};
      double excess = 0;
      for (const Total total : kCounted) {
        const double gap =
            (round == 0 ? kSafety : kRefinedSafety) * (result.rates[total] - coarse[total]);
        if (!std::isfinite(gap)) refuse(gap);
        const double least_error = std::clamp(
            earlier[total] / kFastestFall, allowed[total] / kLeastErrorDivisor, allowed[total] / 2);
        earlier[total] = std::abs(gap);
        result.errors[total] =
            std::max(earlier[total], least_error) + system_.error_floor() * result.rates[total];
        excesses[total] = std::copysign(result.errors[total] / allowed[total], gap);
        excess = std::max(excess, std::abs(excesses[total]));
      }
      if (excess <= 1) return result;
      stalled = excess > least / 2 ? stalled + 1 : 0;
      least = std::min(least, excess);
      if (stalled > kMostStalls || system_.error_floor() >= tolerance_.rtol) break;
      if (try_lattice(kLongLattice)) continue;
      const bool explained =
          !mesh_.lattice && split(low.panel_errors(weights(cycle, excesses, allowed)), excess);
      const bool overdue = (stalled + 1) % kStallsPerTightening == 0;
      const bool tightened = (!explained || overdue) && tighten_quadrature();
      if (!explained && !tightened) break;
    }
    refuse(least);
  }

 private:
  [[noreturn]] void refuse(double excess) const {
    throw Error(Status::inaccurate,
                "The rates of this parallel system could not be found to rtol " +
                    shown(tolerance_.rtol) + ": their relative error stays at " +
                    shown(excess * tolerance_.rtol) + ". Loosen rtol, or use simulate.");
  }

  // With the clock reset, the share of visits that repair depends on ratios of hazards, however
  // small those are. This refuses hazards that are too small for that.
  void require_computable(const Cycle& cycle) const {
    if (!system_.resets || !policy_.repairs()) return;
    for (const Group& group : system_.groups) {
      const Lifetime& life = group.lifetime;
      const double least = life.table ? kLeastTabulatedHazard : kLeastWeibullHazard;
      if (life.hazard(policy_.interval) < least && policy_.interval > life.age_at(0) &&
          cycle.survived * least > tolerance_.rtol / kHarmlessHazardDivisor) {
        throw Error(Status::inaccurate,
                    "With ageing=\"reset\", a component fails within the interval " +
                        shown(policy_.interval) +
                        " too rarely to compute. Lengthen the interval, or use physical ageing.");
      }
    }
  }

  Tally allowance(const Tally& rates) const {
    const double actions = rates[kRepairs] + rates[kPreventive] + rates[kCorrective];
    Tally allowed{};
    for (const Total total : kCounted) {
      const double unit = total == kDowntime || total == kUptime ? 1 : actions;
      allowed[total] =
          tolerance_.rtol * std::max({rates[total], tolerance_.rare * unit, kLeastRate});
    }
    return allowed;
  }

  // Changes to a lattice of so many intervals, if there are no repairs and a cycle ends within it.
  bool try_lattice(int intervals) {
    if (mesh_.lattice || policy_.repairs()) return false;
    System until_replaced = system_;
    until_replaced.needed = system_.size() - policy_.replace_at + 1;
    if (Life(until_replaced).chances_within(intervals * policy_.interval).survived[0] >
        kBeyondLattice)
      return false;
    mesh_.lattice = true;
    mesh_.edges = {0};
    for (int k = 0; k < intervals; ++k)
      mesh_.edges.push_back(mesh_.edges.back() + policy_.interval);
    return true;
  }

  // Weights that combine a cycle's totals into one number, whose error follows the rates' excesses.
  // Each is the derivative of the rates by that total, and the rates with most excess count most.
  Cycle weights(const Cycle& cycle, const Tally& excesses, const Tally& allowed) const {
    const Tally rates = rates_of(cycle, system_, policy_);
    const double time = calendar_time(tally_of(cycle, system_, policy_));
    const double worst =
        std::abs(std::ranges::max(excesses, {}, [](double x) { return std::abs(x); }));
    Cycle result;
    for (double Cycle::* const part : {&Cycle::survived, &Cycle::repairs, &Cycle::preventive,
                                       &Cycle::corrective, &Cycle::uptime, &Cycle::downtime}) {
      Cycle unit;
      unit.*part = 1;
      const Tally effect = tally_of(unit, system_, policy_);
      for (const Total total : kCounted) {
        const double change = (effect[total] - rates[total] * calendar_time(effect)) / time;
        result.*part += excesses[total] / worst * change / allowed[total];
      }
    }
    return result;
  }

  // Splits the panels with the largest errors. Returns whether those errors explain the excess.
  bool split(const std::vector<double>& errors, double excess) {
    const double divisor =
        std::clamp(kSplitDivisor * excess, kLeastSplitDivisor, kGreatestSplitDivisor);
    const double threshold =
        std::max(std::ranges::max(errors) / divisor, kHarmlessShare / mesh_.panels());
    std::vector<double> added;
    for (int index = 0; index < mesh_.panels(); ++index) {
      const double start = mesh_.edges[index];
      const double width = mesh_.edges[index + 1] - start;
      if (errors[index] < threshold || width < kNarrowestPanel * start) continue;
      const int parts = errors[index] > kTrisectionRatio * threshold ? 3 : 2;
      for (int part = 1; part < parts; ++part) added.push_back(start + width * part / parts);
    }
    mesh_.edges = merged(mesh_.edges, added);
    mesh_.cuts = merged(mesh_.cuts, added);
    return !added.empty() && std::accumulate(errors.begin(), errors.end(), 0.0) > excess;
  }

  bool tighten_quadrature() {
    if (resolution_.max_change < kLeastChange) return false;
    resolution_.max_change *= kChangeStep;
    resolution_.tolerance = std::max(resolution_.tolerance / kToleranceStep, kLeastTolerance);
    const std::vector<double> cuts = smooth_cuts(system_, policy_, resolution_.tolerance);
    mesh_.cuts = mesh_.lattice ? cuts : merged(mesh_.edges, cuts);
    return true;
  }

  const System& system_;
  const Policy& policy_;
  Tolerance tolerance_;
  States states_;
  Resolution resolution_;
  Mesh mesh_;
};

}  // namespace

Solution solve(const System& system, const Policy& policy, Tolerance tolerance) {
  const Life life(system);
  if (policy.replace_at == 0 || std::isinf(policy.interval) ||
      life.chances_within(policy.interval).survived[0] < kNoSurvival) {
    return single_visit(system, policy, life, tolerance.rtol);
  }
  return Refinement(system, policy, tolerance).run();
}

}  // namespace wearwise::parallel
