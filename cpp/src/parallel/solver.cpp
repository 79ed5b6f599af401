// Solves on one mesh at two orders, and refines the mesh where V is rough until the two agree.
#include "parallel/solver.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <limits>
#include <numeric>

#include "numerics/error.hpp"
#include "parallel/life.hpp"
#include "parallel/sweep.hpp"

namespace wearwise::parallel {
namespace {

constexpr int kLowOrder = 6;
constexpr int kMostRounds = 40;
constexpr int kMostStalls = 8;  // rounds in a row that fail to halve the error
// A lattice is exact, and up to this many intervals also the faster. Up to the second, it is
// faster than refining a mesh.
constexpr int kShortLattice = 150;
constexpr int kLongLattice = 5'000;
// At a singularity the higher order gains little, so the orders differ by less than its error.
constexpr double kSafety = 4;

constexpr Total kCounted[] = {kInspections, kClosingInspections, kRepairs, kPreventive,
                              kCorrective,  kDowntime,           kUptime};

Tally tally_of(const Cycle& cycle, const System& system, const Rule& rule) {
  Tally tally{};
  cycle.add_to(tally, system, rule);
  return tally;
}

Tally rates_of(const Cycle& cycle, const System& system, const Rule& rule) {
  Tally rates = tally_of(cycle, system, rule);
  const double time = calendar_time(rates);
  for (double& rate : rates) rate = std::max(rate / time, 0.0);
  return rates;
}

// A cycle that ends at its first visit needs only the law of a new system's life.
Solution single_visit(const System& system, const Rule& rule, const Life& life, double rtol) {
  Solution result;
  const bool never = std::isinf(rule.interval);
  if (never && !system.announced) {
    result.rates[kDowntime] = 1;
    return result;
  }
  // More digits than asked for cost little here, and keep a search for the best age smooth.
  const Life::Times times = life.times_until(rule.interval, std::max(rtol / 500, 1e-13));
  if (std::isinf(times.working)) {
    result.rates[kUptime] = 1;
    return result;
  }
  const Chances end = never ? Chances{1.0, 0.0} : life.chances_within(rule.interval);
  const double failed = end.failed[0];
  const double working = end.survived[0];
  const double downtime = system.announced ? 0 : times.failed;
  result.rates = rates_of({working, 0, working, failed, times.working, downtime}, system, rule);
  for (const Total total : kCounted) {
    result.errors[total] = (2 * times.relative_error + system.noise()) * result.rates[total];
  }
  return result;
}

std::vector<double> merged(const std::vector<double>& first, const std::vector<double>& second) {
  std::vector<double> result;
  std::ranges::set_union(first, second, std::back_inserter(result));
  return result;
}

class Refinement {
 public:
  Refinement(const System& system, const Rule& rule, Tolerance tolerance)
      : system_(system),
        rule_(rule),
        tolerance_(tolerance),
        states_(system),
        resolution_{kLowOrder, tolerance.rtol, 5 * std::pow(tolerance.rtol / 1e-6, 1.0 / 12)} {
    mesh_.cuts = smooth_cuts(system, rule, resolution_.tolerance);
    if (system.resets) {
      mesh_.edges = {0, rule.interval};
      mesh_.lattice = true;
    } else if (!try_lattice(kShortLattice)) {
      mesh_.cuts = mesh_.edges = panel_edges(system, rule, resolution_.tolerance, mesh_.cuts);
    }
  }

  Solution run() {
    double least = std::numeric_limits<double>::infinity();
    Tally earlier{};  // the last round's gaps
    for (int round = 0, stalled = 0; round < kMostRounds && mesh_.panels() <= kMostPanels;
         ++round) {
      Sweep low(system_, rule_, states_, mesh_, resolution_);
      const Tally rough = rates_of(low.forward(tolerance_), system_, rule_);
      const Resolution finer{kLanes, resolution_.tolerance / 30, resolution_.stride};
      const Cycle cycle = Sweep(system_, rule_, states_, mesh_, finer).forward(tolerance_);
      require_computable(cycle);
      Solution result{rates_of(cycle, system_, rule_), {}};
      const Tally allowed = allowance(result.rates);
      Tally excesses{};
      double excess = 0;
      for (const Total total : kCounted) {
        const double gap = (round == 0 ? 1 : 2) * kSafety * (result.rates[total] - rough[total]);
        if (!std::isfinite(gap)) refuse(gap);
        // Two orders can agree by chance, and both leave out the same remote tails.
        const double doubt =
            std::clamp(earlier[total] / 5, allowed[total] / 30, allowed[total] / 2);
        earlier[total] = std::abs(gap);
        result.errors[total] =
            std::max(earlier[total], doubt) + system_.noise() * result.rates[total];
        excesses[total] = std::copysign(result.errors[total] / allowed[total], gap);
        excess = std::max(excess, std::abs(excesses[total]));
      }
      if (excess <= 1) return result;
      stalled = excess > least / 2 ? stalled + 1 : 0;
      least = std::min(least, excess);
      if (stalled > kMostStalls || system_.noise() >= tolerance_.rtol) break;
      if (try_lattice(kLongLattice)) continue;
      const bool explained =
          !mesh_.lattice && split(low.roughness(weights(cycle, excesses, allowed)), excess);
      if ((!explained || stalled % 3 == 2) && !tighten_quadrature() && !explained) break;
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

  // With the clock reset, the share of visits that repair rests on ratios of hazards, however
  // small. They underflow at some point, and a table only extrapolates them.
  void require_computable(const Cycle& cycle) const {
    if (!system_.resets || !rule_.repairs()) return;
    for (const Group& group : system_.groups) {
      const Lifetime& life = group.lifetime;
      const double least = life.table ? 1e-25 : 1e-230;
      if (life.hazard(rule_.interval) < least && rule_.interval > life.age_at(0) &&
          cycle.survived * least > tolerance_.rtol / 100) {
        throw Error(Status::inaccurate,
                    "With ageing=\"reset\", a component fails within the interval " +
                        shown(rule_.interval) +
                        " too rarely to compute. Lengthen the interval, or use physical ageing.");
      }
    }
  }

  Tally allowance(const Tally& rates) const {
    const double actions = rates[kRepairs] + rates[kPreventive] + rates[kCorrective];
    Tally allowed{};
    for (const Total total : kCounted) {
      const double unit = total == kDowntime || total == kUptime ? 1 : actions;
      allowed[total] = tolerance_.rtol * std::max({rates[total], tolerance_.rare * unit, 1e-290});
    }
    return allowed;
  }

  // Without repairs, every interval begins at a multiple of its length.
  bool try_lattice(int intervals) {
    if (mesh_.lattice || rule_.repairs()) return false;
    System until_replaced = system_;
    until_replaced.needed = system_.size() - rule_.replace_at + 1;
    if (Life(until_replaced).chances_within(intervals * rule_.interval).survived[0] > 1e-22)
      return false;
    mesh_.lattice = true;
    mesh_.edges = {0};
    for (int k = 0; k < intervals; ++k) mesh_.edges.push_back(mesh_.edges.back() + rule_.interval);
    return true;
  }

  // The weights on a cycle's totals whose sum moves as the rates' errors do, in units of what is
  // allowed. The rates that are furthest out count the most.
  Cycle weights(const Cycle& cycle, const Tally& excesses, const Tally& allowed) const {
    const Tally rates = rates_of(cycle, system_, rule_);
    const double time = calendar_time(tally_of(cycle, system_, rule_));
    const double worst =
        std::abs(std::ranges::max(excesses, {}, [](double x) { return std::abs(x); }));
    Cycle result;
    for (double Cycle::* const part : {&Cycle::survived, &Cycle::repairs, &Cycle::preventive,
                                       &Cycle::corrective, &Cycle::uptime, &Cycle::downtime}) {
      Cycle unit;
      unit.*part = 1;
      const Tally effect = tally_of(unit, system_, rule_);
      for (const Total total : kCounted) {
        const double change = (effect[total] - rates[total] * calendar_time(effect)) / time;
        result.*part += excesses[total] / worst * change / allowed[total];
      }
    }
    return result;
  }

  // Splits the roughest panels. Returns whether they are rough enough to explain the excess.
  bool split(const std::vector<double>& roughness, double excess) {
    const double worst = std::ranges::max(roughness);
    const double bar = std::max(worst / std::clamp(30 * excess, 100.0, 1e4), 0.1 / mesh_.panels());
    std::vector<double> added;
    for (int index = 0; index < mesh_.panels(); ++index) {
      const double start = mesh_.edges[index];
      const double width = mesh_.edges[index + 1] - start;
      if (roughness[index] < bar || width < 1e-11 * start) continue;
      const int parts = roughness[index] > 1000 * bar ? 3 : 2;
      for (int part = 1; part < parts; ++part) added.push_back(start + width * part / parts);
    }
    mesh_.edges = merged(mesh_.edges, added);
    mesh_.cuts = merged(mesh_.cuts, added);
    return !added.empty() && std::accumulate(roughness.begin(), roughness.end(), 0.0) > excess;
  }

  bool tighten_quadrature() {
    if (resolution_.stride < 0.1) return false;
    resolution_.stride *= 0.65;
    resolution_.tolerance = std::max(resolution_.tolerance / 30, 1e-14);
    const std::vector<double> cuts = smooth_cuts(system_, rule_, resolution_.tolerance);
    mesh_.cuts = mesh_.lattice ? cuts : merged(mesh_.edges, cuts);
    return true;
  }

  const System& system_;
  const Rule& rule_;
  Tolerance tolerance_;
  States states_;
  Resolution resolution_;
  Mesh mesh_;
};

}  // namespace

Solution solve(const System& system, const Rule& rule, Tolerance tolerance) {
  const Life life(system);
  if (rule.replace_at == 0 || std::isinf(rule.interval) ||
      life.chances_within(rule.interval).survived[0] < 1e-100) {
    return single_visit(system, rule, life, tolerance.rtol);
  }
  return Refinement(system, rule, tolerance).run();
}

}  // namespace wearwise::parallel
