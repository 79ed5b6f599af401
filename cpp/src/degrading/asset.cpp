#include "degrading/asset.hpp"

#include "numerics/error.hpp"

namespace wearwise::degrading {

Asset::Asset(const Spec& spec) : spec_(spec), range_(spec.failure_level - spec.new_level) {
  const auto [mean, dispersion] = family().moments(spec.first_parameter, spec.second_parameter, 0);
  new_mean_ = mean;
  new_unit_ = dispersion / wear_unit();
  time_unit_ = ages() ? std::pow(wear_unit() / mean, 1 / spec.power) : wear_unit() / mean;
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
}

Pace Asset::accelerated(double restart, double age) const {
  const auto [mean, dispersion] = family().moments(spec_.first_parameter, spec_.second_parameter,
                                                   spec_.acceleration * restart * wear_unit());
  const double unit = dispersion / wear_unit();
  return {unit, mean / new_mean_ / unit, spec_.power, age};
}

void Asset::to_user_units(Tally& tally) const {
  tally[kUptime] *= time_unit_;
  tally[kDowntime] *= time_unit_;
  for (int total = kRepairLevel; total < kTotalCount; ++total) tally[total] *= wear_unit();
}

}  // namespace wearwise::degrading
