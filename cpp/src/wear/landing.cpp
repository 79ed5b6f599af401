#include "wear/landing.hpp"

#include <numbers>

#include "numerics/quick_exp.hpp"

namespace wearwise::wear {

// Each stage is a short loop of its own, so that the processor can overlap several points.
void Landing::sum(const Quadrature& rule, double width, double digits, Block& moments) const {
  const bool rough = digits <= kRoughExpDigits;
  const double base = rough ? std::numbers::log2e : 1;
  const std::size_t pairs = rule.pair_count();
  std::array<Pack, kLargestRule> changes;  // of the increment from that at the centre, as a share
  std::array<Pack, kLargestRule> masses;
  Block sums{};
  for (int piece = 0; piece < rule.piece_count(); ++piece) {
    if (width < 2 * kSmallExponent) {
      for (std::size_t i = 0; i < pairs; ++i)
        std::tie(changes[2 * i], changes[2 * i + 1]) = expm1_both_small(rule.away(i));
    } else {
      for (std::size_t i = 0; i < pairs; ++i) {
        const auto [up, down] = exp_both(rule.away(i));
        changes[2 * i] = up - 1;
        changes[2 * i + 1] = down - 1;
      }
    }

    // About the centre, the exponent has the same form with these coefficients.
    const Pack centre = rule.centre(piece);
    const auto [ratio, inverse] = exp_both(centre);
    const Pack middle = base * exponent.at(centre, ratio, inverse);
    const Pack linear = base * exponent.linear;
    const Pack rising = base * exponent.rising * ratio;
    const Pack falling = base * exponent.falling * inverse;
    for (std::size_t i = 0; i < pairs; ++i) {
      const Pack away = rule.away(i);
      const Pack& up = changes[2 * i];
      const Pack& down = changes[2 * i + 1];
      masses[2 * i] = middle + linear * away + rising * up + falling * down;
      masses[2 * i + 1] = middle - linear * away + rising * down + falling * up;
    }
    if (rough) {
      for (std::size_t i = 0; i < pairs; ++i) {
        const Pack weight = rule.weight(i);
        masses[2 * i] = weight * rough_exp2(masses[2 * i]);
        masses[2 * i + 1] = weight * rough_exp2(masses[2 * i + 1]);
      }
    } else {
      for (std::size_t i = 0; i < 2 * pairs; ++i) masses[i] = rule.weight(i / 2) * exp(masses[i]);
    }

    const Pack reach = stretch * ratio;
    if (own) {
      for (std::size_t i = 0; i < 2 * pairs; ++i)
        add_changes(sums, offset, reach + reach * changes[i], masses[i]);
      continue;
    }
    const Pack start = offset + reach;
    // In a sliver of a panel, rounding can put points outside, which add_moments holds back.
    constexpr double kSliver = 1e9;
    if (largest(reach) > kSliver) {
      for (std::size_t i = 0; i < 2 * pairs; ++i)
        add_moments(sums, start + reach * changes[i], masses[i]);
      continue;
    }
    for (std::size_t i = 0; i < 2 * pairs; i += 2) {
      add_moments_of_pair(sums, start + reach * changes[i], masses[i],
                          start + reach * changes[i + 1], masses[i + 1]);
    }
  }
  for (int k = 0; k < kLanes; ++k) moments[k] = rule.total(sums[k]) * peak;
}

}  // namespace wearwise::wear
