#include "degrading/age_level/mesh/state.hpp"

#include <algorithm>

#include "numerics/roots.hpp"

namespace wearwise::degrading::age_level {
namespace {

double root_within(const std::function<double(double)>& function, const Range& range) {
  return root_if_any(function, range.low, range.high, kKinkTolerance);
}

}  // namespace

StateSpace::StateSpace(const Policy& policy, Detail detail) : stale_level(policy.stale_level()) {
  const bool goes_by_run = policy.may_repair() && policy.memory() == Memory::since_restart;
  keeps_paces = policy.has_spread() && policy.may_repair() && !goes_by_run;
  keeps_age =
      policy.has_power() || policy.hazards().has_sudden() || policy.schedule().goes_by_age();
  follows_age = policy.remembers_age() || (policy.has_spread() && !keeps_paces);
  keeps_restart_level = goes_by_run || policy.remembers_restart();
  prices_restart_level = !keeps_restart_level && detail == Detail::restarts;
  has_runs = goes_by_run ||
             (keeps_restart_level && !keeps_age && !std::isfinite(policy.spec().gauge_first));
}

Restart StateSpace::restart(double level, double age, int cell, int node) const {
  if (has_runs) return {level, level, age, cell, node};
  if (keeps_restart_level) return {level, level};
  return {level >= stale_level ? std::max(stale_level, 0.0) : 0};
}

Decision decide_after_repair(const Policy& policy, double level, double age) {
  // The level is the unit's new restart level too, and no second repair follows at once.
  return policy.rule().decide(Occasion::after_repair, level,
                              {policy.rule().relapse_level(age), -kInfinity, age});
}

std::vector<double> breaks_at(const Policy& policy, Occasion occasion, const Past& past) {
  const Limits limits = occasion == Occasion::after_repair
                            ? Limits{policy.rule().relapse_level(past.age()),
                                     policy.rule().repair_limit(0, past.age()), past.age()}
                            : policy.rule().limits(past.restart.level, past.age());
  std::vector<double> breaks{limits.repair_limit};
  for (const Break& own : policy.rule().breaks(occasion, past.age())) breaks.push_back(own.level);
  if (occasion != Occasion::planned_visit) {
    breaks.push_back(limits.trigger);
    for (const double level : policy.schedule().breaks(past.age())) {
      if (level < limits.trigger) breaks.push_back(level);
    }
  }
  std::erase_if(breaks, [](double level) { return !std::isfinite(level); });
  std::ranges::sort(breaks);
  breaks.erase(std::unique(breaks.begin(), breaks.end()), breaks.end());
  return breaks;
}

double kink_margin(const Policy& policy, Occasion occasion, const Past& past, double level) {
  const double seen = policy.level_seen(level);
  return policy.schedule().kink_margin(occasion == Occasion::after_repair
                                           ? Readings{seen, past.age(), seen, past.age()}
                                           : past.at(seen));
}

double moving_kink(const Policy& policy, Occasion occasion, const Past& past, const Range& levels) {
  return root_within([&](double level) { return kink_margin(policy, occasion, past, level); },
                     levels);
}

double log_time_of_kink(const Policy& policy, Occasion occasion, const Restart& restart,
                        double level, const Range& log_times) {
  return root_within(
      [&](double log_time) {
        return kink_margin(policy, occasion, {restart, std::exp(log_time)}, level);
      },
      log_times);
}

}  // namespace wearwise::degrading::age_level
