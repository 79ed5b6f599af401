#include "degrading/asset.hpp"

#include "numerics/error.hpp"

namespace wearwise::degrading {

Asset::Asset(const Spec& spec, const Purpose& purpose)
    : spec_(spec), range_(spec.failure_level - spec.new_level), digits_(purpose.digits) {
  const auto [mean, dispersion] = process().moments(spec.first_parameter, spec.second_parameter, 0);
  new_mean_ = mean;
  new_unit_ = dispersion / wear_unit();
  time_unit_ = has_power() ? std::pow(wear_unit() / mean, 1 / spec.power) : wear_unit() / mean;
  if (!(new_unit_ >= 1e-8 && new_unit_ <= 1e8)) {
    throw Error(
        Status::limit,
        "asset.process gives the wear at failure a coefficient of variation of " +
            shown(std::sqrt(new_unit_)) +
            ", outside the limits of 1e-4 to 1e4. Check its units against failure_level's.");
  }
  if (!(spec.power >= 0.1 && spec.power <= 20)) {
    throw Error(Status::limit, "asset.process.power is " + shown(spec.power) +
                                   ", outside the limits of 0.1 to 20. Choose one within them.");
  }
  if (!(time_unit_ >= 1e-100 && time_unit_ <= 1e100)) {
    throw Error(Status::limit,
                "asset.process gives a life of about " + shown(time_unit_) +
                    ", outside the limits of 1e-100 to 1e100. Change the time unit.");
  }
  hazards_ = {spec.sudden_shape, spec.sudden_scale / time_unit_,
              purpose.discount_rate * time_unit_};
  if (has_spread()) rule_ = std::make_shared<PaceRule>();
}

std::span<const Pace> Asset::paces() const {
  if (!rule_) return {};
  if (rule_->made) return rule_->paces;
  const std::scoped_lock lock(rule_->mutex);
  if (!rule_->made) {
    const PaceRange range =
        has_gauge() ? range_for_readings(spec_.spread) : range_for_learning(spec_.spread);
    // A trigger that goes by the variance of a life can lie so near the new level that it rests on
    // a small difference. So it gets all the digits that there are.
    constexpr double kAllDigits = 36;
    const double digits =
        spec_.trigger == Trigger::rul_precision ? std::max(digits_, kAllDigits) : digits_;
    rule_->paces = pace_rule(process(), spec_.spread, 1 / new_unit_, digits, range);
    rule_->made = true;
  }
  return rule_->paces;
}

MixedLife Asset::life(const Pack& z, Evidence evidence, double depth) const {
  if (!has_spread()) return {process(), z};
  const Mask has_run = evidence.shape > 0;
  if (any(has_run))
    evidence.wear =
        max(evidence.wear, least_credible_wear(process(), spec_.spread, evidence.shape));
  evidence.wear = select(has_run, evidence.wear, 0);
  return {process(), paces(), z, evidence, depth};
}

double Asset::lowest_level(double depth) const {
  double lowest = 0;
  life(1, {}, depth).for_each_pace([&](const Pace& pace, const Pack&) {
    const double fall = depth + pace.log_weight;
    if (!(fall > 0)) return;
    // A normal increment reaches lowest at the shape fall / 2. The others are never negative.
    const double least = process().least_increment(fall / 2, fall)[0];
    lowest = std::min(lowest, pace.applied_to(clock(0, 0)).unit * least);
  });
  return lowest;
}

// An announced failure ends the cycle all the same, so a time that no unit survives will do.
double Asset::endless_time() const {
  Clock slowest = clock(0, 0);
  if (has_spread()) {
    const double pace = LogPace(spec_.spread).pace_at(-range_for_learning(spec_.spread).slow);
    slowest = Pace(process(), pace, 0).applied_to(slowest);
  }
  return slowest.time_for(process().greatest_shape(1 / slowest.unit, 100)[0]) *
         (spec_.announced ? 1 : 1e60);
}

Clock Asset::accelerated(double restart, double age) const {
  const auto [mean, dispersion] = process().moments(spec_.first_parameter, spec_.second_parameter,
                                                    spec_.acceleration * restart * wear_unit());
  const double unit = dispersion / wear_unit();
  return {unit, mean / new_mean_ / unit, spec_.power, age};
}

void Asset::to_user_units(Tally& tally) const {
  tally[kUptime] *= time_unit_;
  tally[kDowntime] *= time_unit_;
  for (int total = kRepairLevel; total < kTotalCount; ++total) tally[total] *= wear_unit();
}

void Asset::to_user_units(Solution& solution) const {
  for (Tally* tally : {&solution.rates, &solution.errors}) {
    for (int total = 0; total < kTotalCount; ++total) {
      double& value = (*tally)[total];
      // With a gauge, a ControlledRepair can leave more wear than it found. Wear that can fall can
      // also be found below the new level.
      const bool has_sign = total == kRepairRemoved || total == kFailedRemoved ||
                            (total >= kRepairLevel && process().rising() == nullptr);
      if (!has_sign || tally == &solution.errors) value = std::max(value, 0.0);
      if (total < kDowntime || total > kUptime) value /= time_unit_;
      if (total >= kRepairLevel) value *= wear_unit();
      if (value == 0) value = 0;  // not -0, which a cycle that hardly ever ends can leave
    }
  }
  solution.rates[kUptime] = std::min(solution.rates[kUptime], 1.0);
}

}  // namespace wearwise::degrading
