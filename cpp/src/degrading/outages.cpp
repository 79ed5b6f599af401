#include "degrading/outages.hpp"

namespace wearwise::degrading {

Outages::Outages(const Asset& asset, double trigger) : asset_(asset), trigger_(trigger) {
  Tally inspection{};
  inspection[kInspections] = 1;
  set(inspection);
  idle_duration_ = inspection[kPlannedOutage] / asset.time_unit();
  Tally everything{};
  everything.fill(1);
  set(everything);
  any_ = idle_duration_ > 0 || everything[kPlannedOutage] + everything[kCorrectiveOutage] > 0 ||
         detail() != Detail::counts;
  if (!any_) return;

  for (int total = kRepairs; total < kTotalCount; ++total) {
    if (total == kClosingInspections || total == kClosingNoisyInspections) continue;
    Tally one{};
    one[total] = 1;
    asset.to_user_units(one);
    set(one);
    planned_[total] = one[kPlannedOutage] / asset.time_unit();
    corrective_[total] = one[kCorrectiveOutage] / asset.time_unit();
  }
  const Hazards& hazards = asset.hazards();
  if (!hazards.discounts()) return;
  after_inspection_ = hazards.discount(idle_duration_)[0];
  after_repair_ = hazards.discount(planned_[kRepairs])[0];
  for (double* duration : {&idle_duration_, &planned_[kRepairs], &planned_[kFailedRepairs],
                           &planned_[kPreventive], &corrective_[kCorrective]}) {
    *duration = hazards.discounted_time(*duration)[0];
  }
}

void Outages::set(Tally& t) const {
  const Spec& given = asset_.spec();
  const double idle =
      t[kInspections] + t[kNoisyInspections] - t[kClosingInspections] - t[kClosingNoisyInspections];
  if (std::isnan(given.poisson_period)) {
    const ActionAmounts& times = given.durations;
    t[kPlannedOutage] = given.inspection_duration * idle + times.repairs(t) +
                        times.failed_repairs(t) + times.preventives(t);
    t[kCorrectiveOutage] = times.correctives(t);
    return;
  }
  // The mean of a Poisson visit. Anything that ends in a replacement removes all that it finds.
  const double per_wear = 1 / (trigger_ * asset_.wear_unit());
  const double visits = idle + t[kRepairs] + t[kFailedRepairs] + t[kPreventive];
  const double work = t[kIdleLevel] + t[kRepairLevel] + t[kRepairRemoved] +
                      2 * (t[kFailedLevel] + t[kPreventiveLevel]);
  t[kPlannedOutage] = given.poisson_period * (visits + work * per_wear);
  t[kCorrectiveOutage] =
      given.poisson_period * (t[kCorrective] + 2 * t[kCorrectiveLevel] * per_wear);
}

void Outages::add_to(Tally& tally) const {
  const Tally given = tally;
  for (int total = 0; total < kTotalCount; ++total) {
    tally[kPlannedOutage] += planned_[total] * given[total];
    tally[kCorrectiveOutage] += corrective_[total] * given[total];
  }
}

Detail Outages::detail() const {
  const Spec& given = asset_.spec();
  return std::isnan(given.poisson_period) ? given.durations.detail() : Detail::levels;
}

}  // namespace wearwise::degrading
