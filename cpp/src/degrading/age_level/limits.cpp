// The growth laws here were fitted to random studies, most of which they predict within a factor
// of 3.
#include "degrading/age_level/limits.hpp"

#include <algorithm>

#include "degrading/accuracy.hpp"

namespace wearwise::degrading::age_level {
namespace {

// A study is refused if its load is predicted to pass the first of these. One that is not refused
// early may go on to the second, so that a low prediction seldom ends in a late refusal.
constexpr Load kLimit{40 * work::kSecond, 1 << 30};
constexpr Load kMostLoad{300 * work::kSecond, 3 * kLimit.bytes};

// The first pass stops at this work for a pilot pass, which may itself take the second figure.
constexpr double kWorkBeforePilot = 0.2 * work::kSecond;
constexpr double kMostPilotWork = 0.7 * work::kSecond;
constexpr Tolerance kPilotTolerance{0.1, 0.01};
constexpr double kPilotNegligible = 1e-3;

// What is supposed of the error of a pilot that is cut short, as a multiple of its tolerance.
constexpr double kExcessOfLongPilot = 10;

// A first pass takes this many times the pilot's work for each tenfold finer tolerance.
constexpr double kFirstPassPerDigit = 1.35;

// Once this much work is done, a refusal would be late.
constexpr double kEarlyWork = 1.6 * work::kSecond;

// Up to this work, there is time for one more early pass, which will predict better.
constexpr double kWorkBeforeLastCheck = 0.35 * work::kSecond;

// A doubtful refusal needs this margin over its limit: one that a better prediction could still
// replace, one that is late, and the pilot's in two dimensions, where the real mesh is often little
// finer than its own.
constexpr double kWideMargin = 2;

// The load of the last pass grows as a power of the error that is still to go. A first mesh has
// most of its error in a few cells, which are cheap to cut, so the power is lower from there. From
// four dimensions on it is higher. A gross error says little, so it is capped.
constexpr double kGrowthFromFirstPass = 0.2;
constexpr double kGrowthFromLaterPass = 0.28;
constexpr double kMoreGrowthInFourDimensions = 0.1;
constexpr double kGrossExcess = 1e8;

// Short steps leave rounding in V that no mesh removes. From this many visits between two actions,
// each adds about this much to the estimate, or this much where the cells move with the age.
constexpr double kManyVisits = 1e4;
constexpr double kRoundingOfVisit = 5e-13;
constexpr double kRoundingOfVisitWithKink = 1e-11;

// The level, the age, the pace, the restart level and the age at the restart, as far as each
// counts. The last also does where a kink gives each age restart levels of its own.
int dimensions(const Policy& policy, const StateSpace& space) {
  const bool by_restart_age =
      space.has_runs || (space.keeps_restart_level && policy.schedule().has_kink_in_age());
  return 1 + space.follows_age + space.keeps_paces + space.keeps_restart_level +
         (by_restart_age && space.keeps_age);
}

double share_of(const Load& load, const Load& limit) {
  return std::max(load.work / limit.work, load.bytes / limit.bytes);
}

}  // namespace

WorkLimit::WorkLimit(const Policy& policy, const Tolerance& tolerance, Equations& equations)
    : policy_(policy),
      tolerance_(tolerance),
      equations_(equations),
      dimensions_(dimensions(policy, equations.cells.space())) {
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
      if (const double share = predicted_by_pilot(); share > (dimensions_ <= 2 ? kWideMargin : 1))
        throw refusal(share);
      equations_.limit(kMostLoad);
    }
  }
}

void WorkLimit::check(const Estimate& estimate) {
  ++passes_;
  // One such pass can just have found a new source of error.
  stalled_passes_ = has_stalled(estimate.mesh_excess) ? stalled_passes_ + 1 : 0;
  if (stalled_passes_ > 1) {
    throw missed_tolerance(estimate.mesh_excess, tolerance_,
                           "finer meshes no longer gain on rounding, as where the trigger is next "
                           "to the failure level");
  }
  work_before_ = equations_.load().work;
  // New restart nodes bring coarse meshes, whose error soon falls again.
  least_excess_ = std::min(least_excess_, estimate.mesh_excess);
  const Load load = equations_.load();
  const Load last = predicted_load(load, least_excess_);
  // A solve that has only begun, or that will soon end, may still get past its rounding.
  if (passes_ > 1 && estimate.mesh_excess > 1 && load.work > kWorkBeforePilot &&
      last.work > kEarlyWork)
    check_rounding(estimate.solution.rates);
  const bool is_early = !took_long() && !tolerance_.follows_long_solve;
  const double margin = load.work < kWorkBeforeLastCheck ? kWideMargin : 1;
  if (is_early ? share_of(last, kLimit) > margin : share_of(last, kMostLoad) > kWideMargin)
    throw refusal(share_of(last, kLimit));
}

// Whether a long pass has about doubled the work, and has not halved an error that is still well
// over the tolerance. Where the restart level matters, new restart nodes often do that.
bool WorkLimit::has_stalled(double excess) const {
  constexpr double kAboutDouble = 1.8;
  constexpr double kWellOver = 10;
  return took_long() && !equations_.cells.space().keeps_restart_level &&
         equations_.load().work > kAboutDouble * work_before_ &&
         excess > std::max(least_excess_ / 2, kWellOver);
}

void WorkLimit::check_rounding(const Tally& rates) const {
  // With discounting, the visits that come much later count for nothing.
  const double visits = std::abs(rates[kInspections] + rates[kNoisyInspections]) /
                        (action_count(rates) + policy_.hazards().discount_rate);
  const double rounding =
      policy_.schedule().has_kink_in_age() ? kRoundingOfVisitWithKink : kRoundingOfVisit;
  if (!(visits > kManyVisits && rounding * visits > tolerance_.rtol)) return;
  throw Error(Status::inaccurate,
              "The rates cannot reach a relative error of " + shown(tolerance_.rtol) +
                  ", because rounding errors add up over the " + shown(std::round(visits)) +
                  " inspections between two repairs or replacements. Loosen rtol, or inspect "
                  "less often.");
}

bool WorkLimit::took_long() const { return equations_.load().work >= kEarlyWork; }

double WorkLimit::growth_power() const {
  return (passes_ > 1 ? kGrowthFromLaterPass : kGrowthFromFirstPass) +
         (dimensions_ >= 4 ? kMoreGrowthInFourDimensions : 0);
}

// The load of the last pass, from one with this load and this error.
Load WorkLimit::predicted_load(const Load& load, double excess) const {
  // A cut cell gives back its memory, but not its work, and later passes mostly solve again.
  constexpr double kKeptMemory = 0.4;
  // In two dimensions, a gross error mostly lies in a few cells, which this many passes cut
  // cheaply.
  constexpr int kGrossPasses = 3;
  const double gross = dimensions_ <= 2 && passes_ <= kGrossPasses
                           ? std::min(1 / tolerance_.rtol, kGrossExcess)
                           : kGrossExcess;
  const double growth = std::pow(std::clamp(excess, 1.0, gross), growth_power());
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
  const double per_digit = kFirstPassPerDigit * std::pow(10, growth_power());
  const double digits = std::log(share / kSafeShare) / std::log(per_digit);
  const double within_reach = std::pow(10, std::ceil(std::log10(tolerance_.rtol) + digits));
  return {Status::limit,
          "At an rtol of " + shown(tolerance_.rtol) +
              ", the equations on age and level for this study would pass the limit on work (about "
              "40 s) or on memory (1 GB). " +
              (within_reach < kPilotTolerance.rtol ? "An rtol of " + shown(within_reach) +
                                                         " should be within reach, or use simulate."
                                                   : "Use simulate.")};
}

}  // namespace wearwise::degrading::age_level
