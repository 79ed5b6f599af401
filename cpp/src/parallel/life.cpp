#include "parallel/life.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "numerics/error.hpp"
#include "numerics/threads.hpp"
#include "parallel/gauss_rules.hpp"

namespace wearwise::parallel {
namespace {

// Times are kept between these, where their sums and products with small numbers stay finite.
constexpr double kShortestTime = 1e-305;
constexpr double kLongestTime = 1e305;
// Bisection of the logarithm between them leaves one rounding error after this many steps.
constexpr int kBisections = 64;
// A table of a lifetime ends at this hazard (see hazard_table.py).
constexpr double kLastTabulatedHazard = 600;
// Adding 1 to a hazard above this loses too many digits, so the hazard rate is used instead.
constexpr double kLargeHazard = 1e6;
// No time scale is below this share of the age, so that some hundred cells cover any range.
constexpr double kLeastShareOfAge = 1e-100;
// The first cell of the variance's integral, as a share of the mean. It is narrower than any law
// that can be resolved, and the 3 keeps the cells' ends off the kink at 1.
constexpr double kFirstVarianceCell = 0x1p-40 / 3;

// The first cells grow by this factor, and so span many orders of magnitude in a few steps.
constexpr double kCellGrowth = 4;
// An infinite range ends at a cell that adds less than rounding does to the total.
constexpr double kNegligibleCell = 1e-16;
// A tail that still adds to the total after this many first widths is too heavy to integrate. If
// its cells then shrink by less than the second factor, the integral is taken to diverge.
constexpr double kLongestTail = 1e80;
constexpr double kDivergentRatio = 0.999;
// At a kink, two half cells can be nearly as wrong as the whole one. Their difference is therefore
// no bound on the error, and is multiplied by this.
constexpr double kKinkSafety = 4;
// Totals start from this, so that an integral of 0 has a relative error of 0.
constexpr double kLeastTotal = 1e-300;
// Refinement gives up at either of these.
constexpr int kMostHalvings = 400;
constexpr std::size_t kMostCells = 50'000;
// With fewer cells than this, a round is too quick to need a check for Ctrl-C.
constexpr std::size_t kCellsPerCheckpoint = 50;

// Integrates two functions that are not negative, each to a relative tolerance. Lobatto's rule
// includes a cell's ends, so it cannot miss a step in a monotone function.
template <class Integrand>
class Integrals {
 public:
  using Pair = std::array<double, 2>;

  explicit Integrals(const Integrand& integrand) : integrand_(integrand) {}

  // Covers `from` to `to` with cells that start at `width` and grow. Returns false if the range is
  // infinite and so is the first integral.
  bool cover(double from, double to, double width) {
    const double furthest = std::min(from + kLongestTail * width, kHuge);
    double total = 0;
    double before = kInfinity;
    for (; from < to; width *= kCellGrowth) {
      const double end = std::min(from + width, to);
      cells_.push_back(halved(from, end, rule(from, end)));
      const double added = cells_.back().left[0] + cells_.back().right[0];
      total += added;
      if (to == kInfinity && added <= kNegligibleCell * total) break;
      if (to == kInfinity && end > furthest) {
        if (added > kDivergentRatio * before) return false;
        throw Error(Status::inaccurate,
                    "The life's tail is too heavy for its moments to be computed. Truncate it.");
      }
      from = end;
      before = added;
    }
    return true;
  }

  // The integrals, and the greater of their relative errors.
  std::pair<Pair, double> refine(double rtol) {
    for (int round = 0;; ++round) {
      Pair totals{kLeastTotal, kLeastTotal};
      for (const Cell& cell : cells_) {
        for (int i = 0; i < 2; ++i) totals[i] += cell.left[i] + cell.right[i];
      }
      const auto error_of = [&](const Cell& cell) {
        return std::max(cell.error[0] / totals[0], cell.error[1] / totals[1]);
      };
      double error = 0;
      for (const Cell& cell : cells_) error += error_of(cell);
      if (error <= rtol) return {{totals[0] - kLeastTotal, totals[1] - kLeastTotal}, error};
      if (round > kMostHalvings || cells_.size() > kMostCells || !std::isfinite(error)) {
        throw Error(Status::inaccurate,
                    "The system's life could not be integrated: the relative "
                    "error stays at " +
                        shown(error) + ". Loosen rtol.");
      }
      const std::size_t count = cells_.size();
      for (std::size_t i = 0; i < count; ++i) {
        const Cell cell = cells_[i];
        if (error_of(cell) * static_cast<double>(count) < error) continue;
        const double middle = (cell.from + cell.to) / 2;
        cells_[i] = halved(cell.from, middle, cell.left);
        cells_.push_back(halved(middle, cell.to, cell.right));
      }
      if (count > kCellsPerCheckpoint) checkpoint();
    }
  }

 private:
  struct Cell {
    double from;
    double to;
    Pair left;
    Pair right;
    Pair error;
  };

  Pair rule(double from, double to) const {
    const PackRule& lobatto = lobatto_rule();
    const auto [first, second] = integrand_(from + lobatto.nodes * (to - from));
    return {sum(lobatto.weights * first) * (to - from),
            sum(lobatto.weights * second) * (to - from)};
  }

  Cell halved(double from, double to, const Pair& whole) const {
    Cell cell{from, to, rule(from, (from + to) / 2), rule((from + to) / 2, to), {}};
    for (int i = 0; i < 2; ++i)
      cell.error[i] = kKinkSafety * std::abs(cell.left[i] + cell.right[i] - whole[i]);
    return cell;
  }

  const Integrand& integrand_;
  std::vector<Cell> cells_;
};

}  // namespace

Life::Life(const System& system, double age, const std::vector<int>& failed)
    : age_(age), needed_(system.needed), fatal_(system.fails_at()) {
  for (std::size_t g = 0; g < system.groups.size(); ++g) {
    const Group& group = system.groups[g];
    fatal_ -= failed[g];
    if (failed[g] == group.count) continue;
    if (group.lifetime.hazard(age) >= (group.lifetime.table ? kLastTabulatedHazard : kHuge)) {
      throw Error(Status::invalid, "No component of group " + std::to_string(g) +
                                       " can still work at the age " + shown(age) +
                                       ". Check age, or count them all in failed.");
    }
    survivors_.push_back({group.count - failed[g], &group.lifetime});
  }
}

// Builds the law of a count by adding one component at a time. It counts either the failed ones, up
// to `fatal_`, or the working ones, up to `needed_`, whichever limit is lower. The system's density
// is that of one component failing while the others are one short of the limit. No sum has a
// negative term, so small chances keep their digits.
template <bool kWithDensity>
Chances Life::count(const Pack& times, Pack& density) const {
  const bool of_failed = fatal_ <= needed_;
  const int limit = std::min(fatal_, needed_);
  thread_local std::vector<Pack> storage;
  storage.assign(2 * static_cast<std::size_t>(limit), 0.0);
  Pack* const law = storage.data();
  Pack* const others = law + limit;
  law[0] = 1;
  Pack reached = 0;
  for (const Survivors& group : survivors_) {
    const Chances one = chances(group.lifetime->gained(age_, times));
    const Pack& yes = of_failed ? one.failed : one.survived;
    const Pack& no = of_failed ? one.survived : one.failed;
    Pack failing = 0;
    if constexpr (kWithDensity) {
      const auto rate = [&](int lane) { return group.lifetime->hazard_rate(age_ + times[lane]); };
      failing = one.survived * Pack::from(rate);
    }
    for (int component = 0; component < group.count; ++component) {
      reached += yes * law[limit - 1];
      for (int k = limit; k-- > 0;) {
        if constexpr (kWithDensity) {
          others[k] = no * others[k] + (k > 0 ? yes * others[k - 1] : 0.0) + failing * law[k];
        }
        law[k] = no * law[k] + (k > 0 ? yes * law[k - 1] : 0.0);
      }
    }
  }
  density = others[limit - 1];
  Pack short_of = 0;
  for (int k = 0; k < limit; ++k) short_of += law[k];
  reached = min(reached, 1.0);
  short_of = min(short_of, 1.0);
  return of_failed ? Chances{reached, short_of} : Chances{short_of, reached};
}

Chances Life::chances_within(const Pack& times) const {
  Pack unused;
  return count<false>(clamp(times, 0.0, kLongestTime), unused);
}

Pack Life::density(const Pack& times) const {
  Pack result;
  count<true>(clamp(times, 0.0, kLongestTime), result);
  return select(times < 0.0, 0.0, result);
}

// The time at which the system fails if every component does so on reaching `hazard`.
double Life::end_of_support(double hazard) const {
  std::vector<double> times;
  for (const Survivors& group : survivors_) {
    times.insert(times.end(), group.count, std::max(group.lifetime->age_at(hazard) - age_, 0.0));
  }
  std::ranges::sort(times);
  return times[fatal_ - 1];
}

Pack Life::quantile(const Chances& wanted) const {
  // Bisection of the logarithm needs no first guess.
  Pack low = kShortestTime;
  Pack high = kLongestTime;
  for (int step = 0; step < kBisections; ++step) {
    const Pack middle = sqrt(low) * sqrt(high);
    const Chances found = chances_within(middle);
    const Pack shortfall =
        select(wanted.failed < 0.5, wanted.failed - found.failed, found.survived - wanted.survived);
    low = select(shortfall > 0.0, middle, low);
    high = select(shortfall > 0.0, high, middle);
  }
  if (any(wanted.failed <= 0.0)) high = select(wanted.failed <= 0.0, end_of_support(0), high);
  if (!any(wanted.survived <= 0.0)) return high;
  return select(wanted.survived <= 0.0, end_of_support(kInfinity), high);
}

double Life::typical_time() const {
  double least = kHuge;
  for (const Survivors& group : survivors_) {
    const Lifetime& life = *group.lifetime;
    const double hazard = life.hazard(age_);
    const double time =
        hazard < kLargeHazard ? life.age_at(hazard + 1) - age_ : 1 / life.hazard_rate(age_);
    least = std::min(least, time);
  }
  return std::max({least, kLeastShareOfAge * age_, kShortestTime});
}

Life::Times Life::times_until(double horizon, double rtol) const {
  const auto integrand = [&](const Pack& times) {
    const Chances found = chances_within(times);
    return std::pair(found.survived, horizon < kInfinity ? found.failed : 0.0);
  };
  Integrals integrals(integrand);
  if (!integrals.cover(0, horizon, typical_time())) return {kInfinity, 0, 0};
  const auto [totals, error] = integrals.refine(rtol);
  return {totals[0], totals[1], error};
}

Life::Times Life::discounted_times_until(double horizon, Discount discount, double rtol) const {
  const auto integrand = [&](const Pack& times) {
    const Chances found = chances_within(times);
    const Pack factors = discount.factors(times);
    return std::pair(factors * found.survived, factors * found.failed);
  };
  Integrals integrals(integrand);
  integrals.cover(0, horizon, std::min(typical_time(), 1 / discount.rate));
  const auto [totals, error] = integrals.refine(rtol);
  return {totals[0], totals[1], error};
}

// The variance is an integral of the two tails about the mean. Unlike the difference of two
// moments, that loses no digits for a narrow law.
double Life::standard_deviation(double mean, double rtol) const {
  if (mean == kInfinity) return kInfinity;
  const auto integrand = [&](const Pack& distances) {
    const Pack early = chances_within(mean * (1 - distances)).failed;
    const Pack late = chances_within(mean * (1 + distances)).survived;
    return std::pair(2 * distances * (early + late), Pack(0.0));
  };
  Integrals integrals(integrand);
  if (!integrals.cover(0, kInfinity, kFirstVarianceCell)) return kInfinity;
  return mean * std::sqrt(integrals.refine(rtol).first[0]);
}

}  // namespace wearwise::parallel
