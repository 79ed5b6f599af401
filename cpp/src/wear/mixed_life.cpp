#include "wear/mixed_life.hpp"

#include <algorithm>

#include "numerics/approximation/adaptive.hpp"

namespace wearwise::wear {

MixedLife::MixedLife(const Process& process, std::span<const Pace> paces, const Pack& z,
                     const Evidence& evidence, double depth)
    : process_(process), z_(z), evidence_(evidence) {
  if (paces.size() <= 1) return;
  const auto exponent = [&](const Pace& pace) {
    return pace.log_weight + pace.tilt.per_wear * evidence.wear +
           pace.tilt.per_shape * evidence.shape;
  };
  Pack peak = -kInfinity;
  for (const Pace& pace : paces) peak = max(peak, exponent(pace));
  const auto matters = [&](const Pace& pace) { return any(exponent(pace) > peak - depth); };
  const auto first = std::find_if(paces.begin(), paces.end(), matters);
  paces_ = {first, std::find_if(paces.rbegin(), std::make_reverse_iterator(first), matters).base()};
  weights_.reserve(paces_.size());
  Pack total = 0;
  for (const Pace& pace : paces_) total += weights_.emplace_back(exp(exponent(pace) - peak));
  const Pack scale = 1 / total;
  for (Pack& weight : weights_) weight *= scale;
  log_evidence_ = peak + log(total);
}

Passage MixedLife::passage(const Pack& shape) const {
  if (paces_.empty()) return process_.passage(shape, z_);
  Passage total{{0, 0}, 0};
  for_each_pace([&](const Pace& pace, const Pack& weight) {
    const Passage own = process_.passage(shape * pace.shape_factor, z_ * (1 / pace.unit_factor));
    total.below += weight * own.below;
    total.above += weight * own.above;
    total.excess += weight * (own.excess * pace.unit_factor + (pace.value - 1) * shape * own.above);
  });
  return total;
}

Pack MixedLife::shape_at(const Tails& probability, double rtol) const {
  if (paces_.empty()) return wear::shape_at(process_, z_, probability, rtol);
  // The first guess takes the life's logarithm as normal, and adds the variance of the pace's.
  Pack mean = 0;
  Pack square = 0;
  for_each_pace([&](const Pace& pace, const Pack& weight) {
    mean += weight * pace.log_value;
    square += weight * (pace.log_value * pace.log_value);
  });
  const Pack unit = exp(process_.pace_power() * mean);
  const Pack own_z = z_ / unit;
  const Pack own = rough_shape_at(process_, own_z, probability);
  const Pack deviations = rough_normal_quantile(probability);
  const Pack own_slope = 1 + own * (abs(own_z - own) + 0.6 * sqrt(own_z)) / own_z;
  const Pack own_sd = (abs(deviations) + 0.6) / own_slope;
  const Pack sd = sqrt(own_sd * own_sd + max(square - mean * mean, 0));
  const Pack guess = own * unit * exp(-mean - deviations * (sd - own_sd));
  return solve_for_shape([&](const Pack& shape) { return passage(shape); },
                         clamp(guess, kLeastShape, kGreatestShape), own_slope * own_sd / sd,
                         probability, rtol);
}

Exposure MixedLife::exposure(const Clock& clock, const Span& span, const Pack& failing,
                             const Hazards& hazards, const Precision& precision, bool alike) const {
  const RisingProcess* const rising = process_.rising();
  if (rising == nullptr || hazards.any()) return adaptive_exposure(clock, span, hazards, precision);
  // A failure that is nearly negligible needs few digits.
  constexpr double kFewestDigits = 4;
  const double digits =
      std::min(precision.digits, precision.depth + std::log(largest(failing) + 1e-300));
  if (!(digits > 0)) return {span.time, 0};
  if (paces_.empty()) {
    return wear::exposure(*rising, clock, z_, span,
                          {std::max(digits, kFewestDigits), precision.depth}, alike);
  }
  // So does a pace that causes few of the failures, though these come earlier than the others.
  constexpr double kEarlyFailureDigits = 2;
  Exposure total{0, 0};
  for_each_pace([&](const Pace& pace, const Pack& weight) {
    const Pack z = z_ * (1 / pace.unit_factor);
    const Span own{span.time, span.shape * pace.shape_factor};
    const Pack fails = process_.passage(own.shape, z).above;
    const double share = largest(weight * fails / (failing + 1e-300));
    const double own_digits =
        digits + std::min(std::log(share + 1e-300) + kEarlyFailureDigits, 0.0);
    Exposure spent{span.time, 0};
    if (own_digits > 0 || largest(fails) > 0.5) {
      spent = wear::exposure(*rising, pace.applied_to(clock), z, own,
                             {std::max(own_digits, kFewestDigits), precision.depth}, alike);
    }
    total.working += weight * spent.working;
    total.failed += weight * spent.failed;
  });
  return total;
}

Exposure MixedLife::adaptive_exposure(const Clock& clock, const Span& span, const Hazards& hazards,
                                      const Precision& precision) const {
  // Beyond `end`, the unit has failed or the time is worth nothing.
  const double fall = 2 * precision.depth + 10;
  Pack certain = 0;
  for_each_pace([&](const Pace& pace, const Pack&) {
    certain = max(certain, process_.greatest_shape(z_ * (1 / pace.unit_factor), fall) *
                               (1 / pace.shape_factor));
  });
  Pack end = min(span.time, clock.time_for(certain));
  if (hazards.discounts()) end = min(end, 700 / hazards.discount_rate);

  const auto [working, worn, sudden] = integrate_adaptively<3>(
      [&](double share) {
        const Pack time = share * end;
        const Passage wear = passage(clamp(clock.shape_over(time), kLeastShape, kGreatestShape));
        const Tails other = hazards.sudden(clock.age, time);
        const Pack worth = hazards.discount(time);
        return std::array{worth * other.below * wear.below, worth * other.below * wear.above,
                          worth * other.above};
      },
      std::exp(-precision.digits), std::exp(-precision.depth) * min(1 / end, 1),
      clock.age == 0 && (clock.power != 1 || hazards.has_sudden()));
  const Pack beyond = hazards.discount(end) * hazards.discounted_time(span.time - end);
  return {working * end, (worn + sudden) * end + beyond};
}

LifeMoments MixedLife::moments(const Clock& clock) const {
  if (paces_.empty()) return life_moments(process_, clock, z_[0]);
  // West's weighted form of Welford's update, in which nothing cancels.
  double mass = 0;
  double mean = 0;
  double squares = 0;
  for_each_pace([&](const Pace& pace, const Pack& weights) {
    const double weight = weights[0];
    if (!(weight > 0)) return;
    const LifeMoments own =
        life_moments(process_, pace.applied_to(clock), z_[0] / pace.unit_factor);
    const double gap = own.mean - mean;
    squares += weight * (own.deviation * own.deviation + gap * gap * (mass / (mass + weight)));
    mass += weight;
    mean += gap * (weight / mass);
  });
  return {mean, std::sqrt(squares / mass)};
}

}  // namespace wearwise::wear
