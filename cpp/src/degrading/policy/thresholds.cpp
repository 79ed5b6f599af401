// InspectionPolicy: a trigger says when to act, and an action says whether to repair or replace.
// AgeReplacement is a trigger that fires at once, followed by a fixed wait.
#include <algorithm>
#include <map>
#include <mutex>

#include "degrading/outages.hpp"
#include "degrading/policy/rule.hpp"
#include "numerics/beta_quantile.hpp"
#include "numerics/roots.hpp"

namespace wearwise::degrading {
namespace {

double always_if(bool condition) { return condition ? kInfinity : -kInfinity; }

class ThresholdRule final : public Rule {
 public:
  ThresholdRule(const Asset& asset, bool waits)
      : asset_(asset),
        spec_(asset.spec()),
        waits_(waits),
        trigger_varies_(
            spec_.trigger == Trigger::rul_precision &&
            (asset.has_power() || (asset.accelerates() && spec_.action != Action::replace))),
        new_trigger_(spec_.trigger == Trigger::rul_precision ? precision_level(0, 0)
                     : spec_.trigger == Trigger::at_level    ? asset.wear(spec_.trigger_number)
                                                             : 0),
        new_relapse_(trigger_varies_ ? precision_relapse(0) : new_trigger_) {
    if (spec_.action == Action::if_likely)
      risky_fraction_ = beta_upper_quantile(spec_.repair_a, spec_.repair_b, spec_.action_number);
    if (spec_.action == Action::if_quick) outages_ = std::make_unique<Outages>(asset, new_trigger_);
  }

  Decision decide(Occasion occasion, double level, const Limits& limits) const override {
    return decide_by_limits(occasion, level, limits, waits_);
  }

  double trigger_level(double restart, double age) const override {
    return trigger_varies_ && (restart > 0 || age > 0) ? known_precision_level(restart, age)
                                                       : new_trigger_;
  }

  double repair_limit(double restart, double age) const override;

  // Where the trigger depends on the age, only this direct test of it is sure.
  Limits limits_at(Occasion occasion, double level, double restart, double age) const override {
    if (occasion == Occasion::planned_visit) return {new_trigger_, repair_limit(restart, age), age};
    const double trigger =
        trigger_varies_ ? always_if(!precise_enough(level, restart, age)) : new_trigger_;
    const bool acts = occasion == Occasion::inspection && !waits_ && level >= trigger;
    return {trigger, acts ? repair_limit(restart, age) : -kInfinity, age};
  }

  double relapse_level(double age) const override {
    return trigger_varies_ && asset_.has_power() && age > 0 ? precision_relapse(age) : new_relapse_;
  }

  bool goes_by_limits() const override { return true; }
  bool has_fixed_trigger() const override { return !trigger_varies_; }

 private:
  double life_deviation(const Clock& clock, double z) const {
    return (asset_.has_spread() ? asset_.life(z).moments(clock)
                                : life_moments(asset_.process(), clock, z))
        .deviation;
  }

  bool precise_enough(double level, double restart, double age) const {
    if (level >= 1) return true;
    const Clock now = asset_.clock(restart, age);
    return life_deviation(now, (1 - level) / now.unit) * asset_.time_unit() < spec_.trigger_number;
  }

  double distance_at_deviation(const Clock& clock, double deviation, double most) const;
  double precision_level(double restart, double age) const;
  double known_precision_level(double restart, double age) const;
  double precision_relapse(double age) const;
  double likely_limit(double restart, double age) const;
  double quick_limit(double restart) const;

  const Asset& asset_;
  const Spec& spec_;
  bool waits_;
  bool trigger_varies_;
  mutable std::mutex known_levels_mutex_;
  mutable std::map<std::pair<double, double>, double> known_levels_;  // by restart level and age
  double new_trigger_;
  double new_relapse_;
  double risky_fraction_ = 0;  // the fraction that a repair exceeds with RepairIfLikely's risk
  std::unique_ptr<const Outages> outages_;  // for RepairIfQuick
};

// The z at which the life has this standard deviation, but no more than `most`.
double ThresholdRule::distance_at_deviation(const Clock& clock, double deviation,
                                            double most) const {
  const auto miss = [&](double log_z) {
    return std::log(life_deviation(clock, std::exp(log_z)) / deviation);
  };
  // For a large z the variance, as a shape, is about z. Widen from there to a bracket.
  const double top = std::log(most);
  const double bottom = top - 36;  // less than a level can tell from the failure level
  double near = std::clamp(2 * std::log(clock.shape_over(deviation)) + 0.05, bottom, top);
  double miss_near = miss(near);
  for (double reach = std::max(2.5 * std::abs(miss_near), 1e-6);; reach *= 3) {
    const double far = std::clamp(near + (miss_near < 0 ? reach : -reach), bottom, top);
    if (far == near) return far == top ? most : 0;
    const double miss_far = miss(far);
    if (!(miss_near * miss_far > 0)) {
      return std::exp(far > near ? find_root(miss, near, far, miss_near, miss_far, 1e-11)
                                 : find_root(miss, far, near, miss_far, miss_near, 1e-11));
    }
    near = far;
    miss_near = miss_far;
  }
}

// A gauge can read below the new level, and some wear can fall, so then the level may be negative.
double ThresholdRule::precision_level(double restart, double age) const {
  const Clock now = asset_.clock(restart, age);
  const double noise = asset_.has_gauge() ? asset_.gauge_sd() : 0;
  const double fall = asset_.process().rising() != nullptr ? 0 : now.unit;
  const double most = (1 + 40 * (noise + fall)) / now.unit;
  const double z = distance_at_deviation(now, spec_.trigger_number / asset_.time_unit(), most);
  return z == most && noise + fall == 0 ? 0 : 1 - z * now.unit;
}

// The level takes a search, and a solver asks for it many times at each of its restart nodes.
double ThresholdRule::known_precision_level(double restart, double age) const {
  constexpr std::size_t kMostKnown = 4096;
  const std::pair key{restart, asset_.has_power() ? age : 0};
  {
    const std::scoped_lock lock(known_levels_mutex_);
    if (const auto found = known_levels_.find(key); found != known_levels_.end())
      return found->second;
  }
  const double level = precision_level(restart, age);
  const std::scoped_lock lock(known_levels_mutex_);
  if (known_levels_.size() == kMostKnown) known_levels_.clear();
  return known_levels_[key] = level;
}

double ThresholdRule::precision_relapse(double age) const {
  const double top = trigger_level(0, age);
  if (!asset_.accelerates() || top <= 0) return top;
  const auto margin = [&](double restart) { return trigger_level(restart, age) - restart; };
  return find_root(margin, 0, 1, top, margin(1), 1e-12);
}

double ThresholdRule::likely_limit(double restart, double age) const {
  const double floor = asset_.repair_floor(restart);
  const double room = relapse_level(age) - floor;
  if (spec_.action_number == 0 || room <= 0) return -kInfinity;
  if (spec_.repair == Repair::controlled)
    return always_if(risky_fraction_ * asset_.repair_ceiling(0.0) < room);
  return floor + room / risky_fraction_;
}

// The expected duration of a repair is linear in the level.
double ThresholdRule::quick_limit(double restart) const {
  const double mean_fraction = spec_.repair_a / (spec_.repair_a + spec_.repair_b);
  const auto duration = [&](double level) {
    const double floor = asset_.repair_floor(restart);
    Tally one{};
    one[kRepairs] = 1;
    one[kRepairLevel] = level;
    one[kRepairRemoved] = level - floor - mean_fraction * (asset_.repair_ceiling(level) - floor);
    one[kRepairRestart] = restart;
    asset_.to_user_units(one);
    outages_->set(one);
    return one[kPlannedOutage];
  };
  const double least = duration(0);
  const double slope = duration(1) - least;
  return slope > 0 ? (spec_.action_number - least) / slope : always_if(least < spec_.action_number);
}

double ThresholdRule::repair_limit(double restart, double age) const {
  switch (spec_.action) {
    case Action::replace:
      return -kInfinity;
    case Action::repair:
      return kInfinity;
    case Action::repair_below:
      return asset_.wear(spec_.action_number);
    case Action::if_likely:
      return likely_limit(restart, age);
    case Action::if_quick:
      return quick_limit(restart);
    case Action::if_fresh:
      return always_if(restart < asset_.wear(spec_.action_number));
  }
  return -kInfinity;
}

}  // namespace

PolicyParts threshold_policy(const Asset& asset) {
  const Spec& spec = asset.spec();
  PolicyParts parts;
  if (spec.schedule.kind().empty()) {
    parts.schedule = fixed_interval(asset.finite_time(1));  // which no unit ever follows
    parts.wait = fixed_interval(asset.finite_time(spec.policy.number("age")));
  } else {
    parts.schedule = make_schedule(spec.schedule, asset);
    if (!spec.wait.kind().empty()) parts.wait = make_schedule(spec.wait, asset);
  }
  parts.rule = std::make_unique<ThresholdRule>(asset, parts.wait != nullptr);
  return parts;
}

}  // namespace wearwise::degrading
