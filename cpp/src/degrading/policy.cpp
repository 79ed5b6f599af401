#include "degrading/policy.hpp"

#include <algorithm>

#include "numerics/beta_quantile.hpp"
#include "numerics/error.hpp"
#include "numerics/roots.hpp"

namespace wearwise::degrading {
namespace {

double always_if(bool condition) { return condition ? kInfinity : -kInfinity; }

}  // namespace

Policy::Policy(const Spec& spec)
    : Asset(spec),
      period_(spec.schedule_number / time_unit()),
      trigger_varies_(spec.trigger == Trigger::rul_precision &&
                      (ages() || (accelerates() && may_repair()))) {
  for (const double level : spec.zone_levels) zones_.push_back(wear(level));
  for (TableRow row : spec.table) {
    row.level = wear(row.level);
    row.interval /= time_unit();
    table_.push_back(row);
  }
  if (spec.wait == Wait::fixed) wait_.time = spec.wait_number / time_unit();
  if (spec.wait == Wait::reliability) wait_ = {kAbsent, 1 - spec.wait_number, spec.wait_number};
  if (spec.action == Action::if_likely) {
    risky_fraction_ = beta_upper_quantile(spec.repair_a, spec.repair_b, spec.action_number);
  }
  new_trigger_ = spec.trigger == Trigger::rul_precision ? precision_level(0, 0)
                 : spec.trigger == Trigger::at_level    ? wear(spec.trigger_number)
                 : is_table()                           ? 1
                                                        : 0;
  new_relapse_ = trigger_varies_ ? precision_relapse(0) : new_trigger_;

  Tally inspection{};
  inspection[kInspections] = 1;
  set_outages(inspection);
  idle_duration_ = inspection[kPlannedOutage] / time_unit();
  Tally everything{};
  everything.fill(1);
  set_outages(everything);
  has_outages_ = idle_duration_ > 0 ||
                 everything[kPlannedOutage] + everything[kCorrectiveOutage] > 0 ||
                 outage_detail() != Detail::counts;

  double& first_delay = is_table()                  ? table_[0].interval
                        : waits() && fires(0, 0, 0) ? wait_.time
                                                    : period_;
  never_visits_ = first_delay == kInfinity;
  if (never_visits_) first_delay = endless_time();
  for (TableRow& row : table_) {
    if (row.interval == kInfinity) row.interval = endless_time();
  }
  check_times();
}

// Stands for a visit that never comes. An announced failure ends the cycle all the same.
double Policy::endless_time() const {
  const Pace fresh = pace(0, 0);
  return fresh.time_for(family().greatest_shape(1 / fresh.unit, 100)[0]) *
         (spec().announced ? 1 : 1e60);
}

const TableRow& Policy::row(double level) const {
  return *std::prev(std::partition_point(table_.begin() + 1, table_.end(),
                                         [&](const TableRow& row) { return row.level <= level; }));
}

void Policy::check_times() const {
  const Spec& given = spec();
  const bool inspects = !(waits() && fires(0, 0, 0));
  if (inspects && !is_table() && given.schedule != Schedule::risk_based && period_ < 1e-6) {
    throw Error(Status::limit, "policy.schedule gives about " + shown(1 / period_) +
                                   " inspections in a life, over the limit of a million. Check "
                                   "that its time unit is the process's.");
  }
  if (!std::isnan(given.poisson_period) && new_trigger_ <= 0) {
    throw Error(Status::invalid,
                "policy.trigger fires on a new unit, and PoissonDurations divides "
                "by the wear at the trigger. Make the trigger fire later.");
  }
  if (wait_.time != 0) return;
  if (!inspects) {
    throw Error(Status::invalid,
                "policy.trigger fires on a new unit and policy.wait.time is 0, so "
                "the unit never runs. Raise the trigger, or lengthen the wait.");
  }
  if (given.repair == Repair::past_dependent && repair_limit(new_relapse_, 0) > new_relapse_) {
    throw Error(Status::invalid,
                "With policy.wait.time 0, a PastDependentRepair that leaves the "
                "unit at the trigger is repeated for ever. Remove the wait.");
  }
}

bool Policy::remembers_restart() const {
  return may_repair() &&
         (spec().repair == Repair::past_dependent ||
          (spec().action == Action::if_quick && spec().durations.repair.restart > 0));
}

double Policy::stale_level() const {
  return spec().action == Action::if_fresh ? wear(spec().action_number) : kInfinity;
}

int Policy::periods(double level) const {
  return 1 + static_cast<int>(zones_.end() - std::upper_bound(zones_.begin(), zones_.end(), level));
}

double Policy::duration(const Delay& delay, const Pace& pace, double level) const {
  if (delay.is_set_time()) return delay.time;
  return pace.time_for(
      shape_at(family(), (1 - level) / pace.unit, {delay.reliability, delay.risk})[0]);
}

bool Policy::precise_enough(double level, double restart, double age) const {
  if (level >= 1) return true;
  const Pace now = pace(restart, age);
  const double deviation = life_moments(family(), now, (1 - level) / now.unit).deviation;
  return deviation * time_unit() < spec().trigger_number;
}

// A gauge can read below the new level, so with one the level may be negative.
double Policy::precision_level(double restart, double age) const {
  const Pace now = pace(restart, age);
  const double most = (1 + (has_gauge() ? 40 * gauge_sd() : 0)) / now.unit;
  const double z = distance_at_deviation(family(), now, spec().trigger_number / time_unit(), most);
  return z == most && !has_gauge() ? 0 : 1 - z * now.unit;
}

double Policy::trigger_level(double restart, double age) const {
  return trigger_varies_ && (restart > 0 || age > 0) ? precision_level(restart, age) : new_trigger_;
}

double Policy::precision_relapse(double age) const {
  const double top = trigger_level(0, age);
  if (!accelerates() || top <= 0) return top;
  const auto margin = [&](double restart) { return trigger_level(restart, age) - restart; };
  return find_root(margin, 0, 1, top, margin(1), 1e-12);
}

double Policy::relapse_level(double age) const {
  return trigger_varies_ && ages() && age > 0 ? precision_relapse(age) : new_relapse_;
}

double Policy::likely_limit(double restart, double age) const {
  const double floor = repair_floor(restart);
  const double room = relapse_level(age) - floor;
  if (spec().action_number == 0 || room <= 0) return -kInfinity;
  if (spec().repair == Repair::controlled)
    return always_if(risky_fraction_ * repair_ceiling(0.0) < room);
  return floor + room / risky_fraction_;
}

// The expected duration of a repair is linear in the level.
double Policy::quick_limit(double restart) const {
  const Spec& given = spec();
  const double mean_fraction = given.repair_a / (given.repair_a + given.repair_b);
  const auto duration = [&](double level) {
    const double floor = repair_floor(restart);
    Tally one{};
    one[kRepairs] = 1;
    one[kRepairLevel] = level;
    one[kRepairRemoved] = level - floor - mean_fraction * (repair_ceiling(level) - floor);
    one[kRepairRestart] = restart;
    to_user_units(one);
    set_outages(one);
    return one[kPlannedOutage];
  };
  const double least = duration(0);
  const double slope = duration(1) - least;
  return slope > 0 ? (given.action_number - least) / slope : always_if(least < given.action_number);
}

double Policy::repair_limit(double restart, double age) const {
  switch (spec().action) {
    case Action::replace:
      return -kInfinity;
    case Action::repair:
      return kInfinity;
    case Action::repair_below:
      return wear(spec().action_number);
    case Action::if_likely:
      return likely_limit(restart, age);
    case Action::if_quick:
      return quick_limit(restart);
    case Action::if_fresh:
      return always_if(restart < stale_level());
  }
  return -kInfinity;
}

void Policy::set_outages(Tally& t) const {
  const Spec& given = spec();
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
  const double per_wear = 1 / (new_trigger_ * wear_unit());
  const double visits = idle + t[kRepairs] + t[kFailedRepairs] + t[kPreventive];
  const double work = t[kIdleLevel] + t[kRepairLevel] + t[kRepairRemoved] +
                      2 * (t[kFailedLevel] + t[kPreventiveLevel]);
  t[kPlannedOutage] = given.poisson_period * (visits + work * per_wear);
  t[kCorrectiveOutage] =
      given.poisson_period * (t[kCorrective] + 2 * t[kCorrectiveLevel] * per_wear);
}

Detail Policy::outage_detail() const {
  return std::isnan(spec().poisson_period) ? spec().durations.detail() : Detail::levels;
}

}  // namespace wearwise::degrading
