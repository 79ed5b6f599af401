#include "degrading/series/solver.hpp"

#include <algorithm>

#include "degrading/accuracy.hpp"
#include "degrading/pace_integral.hpp"
#include "degrading/series/integrals.hpp"

namespace wearwise::degrading::series {
namespace {

// Beyond this many inspections in the longest cycle, on average over the paces, the equations are
// quicker to solve.
constexpr int kMostInspections = 4000;

constexpr int kMostPasses = 12;

// The shares of the tolerance for the integral over the level, for those over time within a run,
// and for the tails that are left out. A rate is a ratio of totals, so it can have twice the first.
constexpr double kLevelShare = 0.2;
constexpr double kTimeShare = 0.15;
constexpr double kTailShare = 0.02;

// The share that each piece of the integral over the level may lose by a coarser one over time.
constexpr double kPieceShare = 1e-3;

// Preventive replacements are the difference of two probabilities. This is the rounding of each,
// and for regular wear it grows by the second for each unit of the shape at failure.
constexpr double kRounding = 2e-14;
constexpr double kRoundingPerShape = 1e-15;

// The tails are cut by their probability. That is safe unless a discount leaves less than this of
// the replacement that ends a cycle.
constexpr double kLeastWorth = 1e-2;

bool has_series(const Policy& policy) {
  return policy.process().rising() != nullptr && policy.schedule().memory() == Memory::nothing &&
         !policy.has_gauge() && !policy.waits() && !policy.may_repair() &&
         policy.rule().goes_by_limits() && policy.rule().has_fixed_trigger() &&
         policy.rule().trigger_level(0, 0) > 0;
}

// A cycle's totals, or their errors, in the asset's units.
Tally as_tally(const Policy& policy, const Pack& totals, double idle, double idle_wear) {
  Tally tally{};
  tally[kUptime] = totals[uptime];
  tally[kDowntime] = totals[downtime];
  tally[kInspections] = totals[visits];
  tally[kCorrective] = totals[failures];
  tally[kCorrectiveLevel] = totals[failed_wear];
  tally[kPreventive] = totals[preventive];
  tally[kPreventiveLevel] = totals[preventive_wear];
  tally[kClosingInspections] =
      totals[preventive] + (policy.spec().announced ? 0 : totals[failures]);
  const Outages& outages = policy.outages();
  if (!outages.any()) return tally;
  if (outages.planned_per_total()[kIdleLevel] != 0) tally[kIdleLevel] = idle_wear;
  tally[kPlannedOutage] = outages.idle_duration() * idle;
  outages.add_to(tally);
  return tally;
}

class Series {
 public:
  Series(const Policy& policy, const Tolerance& tolerance)
      : policy_(policy),
        tolerance_(tolerance),
        wants_wear_(policy.wants_wear(tolerance)),
        pace_integral_(policy, tolerance) {
    const bool is_preventive = policy.rule().trigger_level(0, 0) < 1;
    wanted_.set(preventive, is_preventive ? 1 : 0);
    wanted_.set(preventive_wear, is_preventive && wants_wear_ ? 1 : 0);
  }

  std::optional<Solution> solve() {
    for (int pass = 0; pass < kMostPasses; ++pass) {
      if (!start_paces() || !integrate()) break;
      if (!policy_.has_spread()) return solution();
      const auto [spacing, range] = pace_integral_.errors(by_pace_);
      const Pack per_share = wanted_ / (PaceIntegral::kShare * allowed());
      if (pace_integral_.improve(largest(spacing * per_share), largest(range * per_share)))
        continue;
      errors_ += (spacing + range) * wanted_;
      return solution();
    }
    return std::nullopt;
  }

 private:
  // False if the series is too long.
  bool start_paces() {
    const Pace typical;
    const std::span<const Pace> paces =
        policy_.has_spread() ? pace_integral_.paces() : std::span(&typical, 1);
    const double digits = std::max(-std::log(kTimeShare * tolerance_.rtol), kLeastDigits);
    const double depth =
        -std::log(kTailShare * tolerance_.rtol * tolerance_.rare / kMostInspections);
    runs_.clear();
    weights_.clear();
    int most = kMostInspections * static_cast<int>(paces.size());
    for (const Pace& pace : paces) {
      // The less likely a pace is, the less of its own cycle matters.
      const Precision precision{digits, std::max(depth + pace.log_weight, digits)};
      std::optional<Runs> runs = Runs::of(policy_, pace, precision, wants_wear_, most);
      if (!runs) return false;
      most -= runs->inspection_count();
      runs_.push_back(*std::move(runs));
      weights_.push_back(std::exp(pace.log_weight));
    }
    return true;
  }

  // False if the integrals over the level do not converge.
  bool integrate() {
    Integrals integrals(runs_, weights_, policy_.spec().announced ? uptime : downtime,
                        kPieceShare * tolerance_.rtol);
    for (int pass = 0; pass < kMostPasses; ++pass) {
      by_pace_.clear();
      for (const Runs& runs : runs_)
        by_pace_.push_back(weights_[by_pace_.size()] * runs.closed_form());
      totals_ = errors_ = 0;
      for (const Integrals::Piece& piece : integrals.pieces()) {
        by_pace_[piece.pace] += piece.value;
        errors_ += piece.error * wanted_;
      }
      for (const Pack& own : by_pace_) totals_ += own * wanted_;
      const Pack own_allowed = select(wanted_ > 0, kLevelShare * allowed(), kInfinity);
      if (!all(rounding() <= own_allowed)) return false;
      if (all(errors_ <= own_allowed)) return true;
      integrals.refine(own_allowed);
    }
    return false;
  }

  // The error of each total that would use up the whole tolerance.
  Pack allowed() const {
    Pack unit = std::abs(totals_[failures] + totals_[preventive]);
    for (const Lane time : {uptime, downtime}) unit.set(time, totals_[uptime] + totals_[downtime]);
    return tolerance_.rtol * max(abs(totals_), tolerance_.rare * unit);
  }

  Pack rounding() const {
    Pack subtracted = 0;
    for (const Lane lane : {preventive, preventive_wear})
      subtracted.set(lane, totals_[failures] + totals_[failed_wear]);
    return (kRounding + kRoundingPerShape / policy_.clock(0, 0).unit) *
           (subtracted * wanted_ + abs(totals_));
  }

  // Nothing if any rate misses the tolerance.
  std::optional<Solution> solution() const {
    double idle = 0;
    double idle_wear = 0;
    for (std::size_t pace = 0; pace < runs_.size(); ++pace) {
      idle += weights_[pace] * runs_[pace].idle();
      idle_wear += weights_[pace] * runs_[pace].idle_wear();
    }
    Solution solution{as_tally(policy_, totals_, idle, idle_wear),
                      as_tally(policy_, errors_ + rounding(), 0, 0)};
    if (!(action_count(solution.rates) > kLeastWorth)) return std::nullopt;
    const double time = calendar_time(solution.rates);
    const double time_error = calendar_time(solution.errors) / time;
    for (double& rate : solution.rates) rate /= time;
    for (int total = 0; total < kTotalCount; ++total) {
      const double allowed =
          tolerance_.rtol * tolerance_scale(solution.rates, static_cast<Total>(total), tolerance_);
      const double rate = solution.rates[total];
      double& error = solution.errors[total];
      error =
          rate == 0 ? 0 : error / time + rate * time_error + (kTimeShare + kTailShare) * allowed;
      if (!(error <= allowed)) return std::nullopt;
    }
    policy_.to_user_units(solution);
    return solution;
  }

  const Policy& policy_;
  Tolerance tolerance_;
  bool wants_wear_;
  Pack wanted_ = 1;  // by Lane: 0 for a total that is 0, or that is not asked for
  PaceIntegral pace_integral_;
  std::vector<Runs> runs_;  // for each pace, as are the next two
  std::vector<double> weights_;
  std::vector<Pack> by_pace_;
  Pack totals_ = 0;
  Pack errors_ = 0;
};

}  // namespace

std::optional<Solution> solve(const Policy& policy, const Tolerance& tolerance) {
  return has_series(policy) ? Series(policy, tolerance).solve() : std::nullopt;
}

}  // namespace wearwise::degrading::series
