// The growth laws here were fitted to random studies, most of which they predict within a factor
// of 3.
#include "degrading/age_level/limits.hpp"

#include <algorithm>

namespace wearwise::degrading::age_level {
namespace {

// A study is refused if its load is predicted to pass the first of these, which takes about 20
// seconds. One that is not refused early may go on to the second, so that a low prediction seldom
// ends in a late refusal.
constexpr Load kLimit{6e6, 1 << 30};
constexpr Load kMostLoad{5e7, 3 * kLimit.bytes};

// The first pass stops at this work for a pilot pass, which may itself take the second figure.
constexpr double kWorkBeforePilot = 6e4;
constexpr double kMostPilotWork = 2.5e5;
constexpr Tolerance kPilotTolerance{0.1, 0.01};
constexpr double kPilotNegligible = 1e-3;

// What is supposed of the error of a pilot that is cut short, as a multiple of its tolerance.
constexpr double kExcessOfLongPilot = 10;

// A first pass takes this many times the pilot's work for each tenfold finer tolerance.
constexpr double kFirstPassPerDigit = 1.35;

// Once this much work is done, a refusal would be late.
constexpr double kEarlyWork = 3e5;

// A late refusal needs this margin over kMostLoad. The pilot's needs it over kLimit in two
// dimensions, where the real mesh is often little finer than its own.
constexpr double kWideMargin = 2;

// The load of the last pass grows as this power of the error that is still to go, and as the second
// from four dimensions on. A gross error says little, so it is capped.
constexpr double kGrowthPower = 0.18;
constexpr double kSteepGrowthPower = 0.3;
constexpr double kGrossExcess = 1e8;

// The level, the age, the pace, the restart level and the age at the restart, as far as each
// counts.
int dimensions(const StateSpace& space) {
  return 1 + space.follows_age + space.keeps_paces + space.keeps_restart_level +
         (space.has_runs && space.keeps_age);
}

double share_of(const Load& load, const Load& limit) {
  return std::max(load.work / limit.work, load.bytes / limit.bytes);
}

}  // namespace

WorkLimit::WorkLimit(const Policy& policy, const Tolerance& tolerance, Equations& equations)
    : policy_(policy),
      tolerance_(tolerance),
      equations_(equations),
      is_small_(dimensions(equations.cells.space()) <= 2),
      growth_power_(dimensions(equations.cells.space()) >= 4 ? kSteepGrowthPower : kGrowthPower) {
  equations.limit(
      {tolerance.follows_long_solve ? kMostLoad.work : kWorkBeforePilot, kMostLoad.bytes});
}

Estimate WorkLimit::solve(double negligible) {
  for (;;) {
    try {
      equations_.solve(negligible);
      equations_.limit(kMostLoad);
      return {equations_, tolerance_, policy_};
    } catch (const Overload&) {
      if (share_of(equations_.load(), kMostLoad) > 1)
        throw refusal(share_of(equations_.load(), kLimit));
      if (const double share = predicted_by_pilot(); share > (is_small_ ? kWideMargin : 1))
        throw refusal(share);
      equations_.limit(kMostLoad);
    }
  }
}

void WorkLimit::check(double excess) {
  // New restart nodes bring coarse meshes, whose error soon falls again.
  least_excess_ = std::min(least_excess_, excess);
  const Load load = equations_.load();
  const Load last = predicted_load(load, least_excess_);
  const bool is_early = !took_long() && !tolerance_.follows_long_solve;
  if (is_early ? share_of(last, kLimit) > 1 : share_of(last, kMostLoad) > kWideMargin)
    throw refusal(share_of(last, kLimit));
}

bool WorkLimit::took_long() const { return equations_.load().work >= kEarlyWork; }

// The load of the last pass, from one with this load and this error.
Load WorkLimit::predicted_load(const Load& load, double excess) const {
  // A cut cell gives back its memory, but not its work.
  constexpr double kKeptMemory = 0.4;
  // In two dimensions, a gross error mostly lies in a few cells, which are cheap to cut.
  const double gross = is_small_ ? std::min(1 / tolerance_.rtol, kGrossExcess) : kGrossExcess;
  const double growth = std::pow(std::clamp(excess, 1.0, gross), growth_power_);
  return {growth * load.work, growth * kKeptMemory * load.bytes};
}

// If the pilot is cut short itself, the result is only a lower bound.
double WorkLimit::predicted_by_pilot() const {
  // A table's rows set its mesh at any tolerance, so a pilot would be no coarser.
  if (!policy_.rule().goes_by_limits()) return 0;
  const double finer = kPilotTolerance.rtol / tolerance_.rtol;
  Tolerance coarse = kPilotTolerance;
  coarse.detail = tolerance_.detail;
  Equations pilot(policy_, coarse);
  pilot.limit({kMostPilotWork, kMostLoad.bytes});
  double excess = 1;
  try {
    pilot.solve(kPilotNegligible);
    excess = Estimate(pilot, coarse, policy_).mesh_excess;
  } catch (const Overload&) {
    excess = kExcessOfLongPilot;
  } catch (const Error&) {
    return 0;  // a fault of so coarse a pass need not be one of the real solve
  }
  return std::pow(kFirstPassPerDigit, std::log10(finer)) *
         share_of(predicted_load(pilot.load(), excess * finer), kLimit);
}

// `share` is that of the limits which the solve would take, or at least take.
Error WorkLimit::refusal(double share) const {
  // The tolerance that is named should need only this share of the limits.
  constexpr double kSafeShare = 0.25;
  const double per_digit = kFirstPassPerDigit * std::pow(10, growth_power_);
  const double digits = std::log(share / kSafeShare) / std::log(per_digit);
  const double within_reach = std::pow(10, std::ceil(std::log10(tolerance_.rtol) + digits));
  return {Status::limit,
          "At an rtol of " + shown(tolerance_.rtol) +
              ", the equations on age and level for this study would pass the limit of 6,000,000 "
              "integrals or 1 GB. " +
              (within_reach < kPilotTolerance.rtol ? "An rtol of " + shown(within_reach) +
                                                         " should be within reach, or use simulate."
                                                   : "Use simulate.")};
}

}  // namespace wearwise::degrading::age_level
