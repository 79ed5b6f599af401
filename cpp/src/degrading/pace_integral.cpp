#include "degrading/pace_integral.hpp"

#include <algorithm>

namespace wearwise::degrading {
namespace {

// The share of the tolerance that the first rule is spaced for.
constexpr double kFirstShare = 0.05;

// With fewer digits, the nodes would lie too far apart for their weights to be those of the law.
constexpr double kLeastPaceDigits = 8;

// How far the paces reach to each side, so that what is left out is below the tolerance. Rare
// events come from the fast side, unless even slow units seldom live to their first visit. The
// estimate checks the slow side, which is the costly one.
PaceRange first_range(const Policy& policy, const Tolerance& tolerance) {
  const LogPace law(policy.spec().spread);
  const double full = std::sqrt(-2 * std::log(tolerance.rtol * tolerance.rare));
  // A slow unit's life is long, which shifts the weight of the time to that side.
  const double shift = law.sd / policy.spec().power;
  const double slow = std::sqrt(-2 * std::log(0.3 * tolerance.rtol)) + shift;
  const Clock clock =
      Pace(policy.process(), law.pace_at(-slow / 2), 0).applied_to(policy.clock(0, 0));
  const double first = policy.schedule(policy.first_decision()).intervals({0})[0];
  return {clock.shape_over(first) * clock.unit > 1 ? full + shift : slow, full};
}

}  // namespace

PaceIntegral::PaceIntegral(const Policy& policy, const Tolerance& tolerance) : policy_(policy) {
  if (!policy.has_spread()) return;
  digits_ = std::max(-std::log(kFirstShare * tolerance.rtol), kLeastPaceDigits);
  range_ = first_range(policy, tolerance);
  choose_paces();
}

void PaceIntegral::choose_paces() {
  paces_ = pace_rule(policy_.process(), policy_.spec().spread, 1 / policy_.clock(0, 0).unit,
                     digits_, range_);
  std::ranges::reverse(paces_);
}

// The rule was spaced to miss exp(-digits) of its terms. Their alternating sum checks that: it is
// the error of twice the spacing, which at worst is exp(-digits / 4) of them.
PaceIntegral::Errors PaceIntegral::errors(std::span<const Pack> terms) const {
  Pack size = 0;
  Pack alternating = 0;
  for (const Pack& term : terms) {
    size += abs(term);
    alternating = term - alternating;
  }
  constexpr double kCheckMargin = 3;
  const Pack spacing =
      size * std::exp(-digits_) + kCheckMargin * abs(alternating) * std::exp(-0.75 * digits_);
  // Beyond the last node the weights fall faster than a geometric series of their last ratio. The
  // totals grow, but only as a power of the pace, for which half of that fall is allowed.
  const std::size_t last = terms.size() - 1;
  const double fall = paces_[last - 1].log_weight - paces_[last].log_weight;
  const Pack end = max(abs(terms[last]), abs(terms[last - 1]) * std::exp(-fall));
  return {spacing, end / std::expm1(fall / 2)};
}

bool PaceIntegral::improve(double spacing_excess, double range_excess) {
  if (!(spacing_excess > 1 || range_excess > 1)) return false;
  // Each error is cut by these multiples of its excess, so that one more pass will do. A gross
  // excess means little, so one pass adds no more than these digits and standard deviations.
  constexpr double kSpacingOvershoot = 3;
  constexpr double kRangeOvershoot = 30;
  constexpr double kMostDigits = 10;
  constexpr double kMostDeviations = 2;
  if (spacing_excess > 1)
    digits_ += std::min(std::log(kSpacingOvershoot * spacing_excess), kMostDigits);
  if (range_excess > 1)
    range_.slow +=
        std::min(std::log(kRangeOvershoot * range_excess) / range_.slow, kMostDeviations);
  choose_paces();
  return true;
}

}  // namespace wearwise::degrading
