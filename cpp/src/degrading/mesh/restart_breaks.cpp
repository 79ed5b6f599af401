#include "degrading/mesh/restart_breaks.hpp"

#include <algorithm>
#include <array>
#include <functional>

#include "numerics/roots.hpp"
#include "wear/life.hpp"

namespace wearwise::degrading {
namespace {

constexpr int kSamples = 8;

// The highest level at which a unit can restart.
double restart_top(const Policy& policy) {
  return policy.waits() ? 1 : policy.rule().relapse_level(0);
}

double finite_limit(const Policy& policy, double restart) {
  return std::clamp(policy.rule().repair_limit(restart, 0), -1.0, 2.0);
}

bool limit_moves(const Spec& spec) {
  return spec.action == Action::if_quick || spec.action == Action::if_likely;
}

}  // namespace

std::vector<double> restart_breaks(const Policy& policy) {
  const Spec& spec = policy.spec();
  const double relapse = policy.rule().relapse_level(0);
  std::vector<double> breaks = policy.schedule().breaks(0);
  breaks.push_back(relapse);
  if (spec.action == Action::if_fresh) breaks.push_back(policy.stale_level());
  if (spec.action == Action::repair_below) breaks.push_back(policy.rule().repair_limit(0, 0));
  if (spec.repair == Repair::controlled) breaks.push_back(policy.repair_ceiling(0.0));
  std::vector<double> fixed = breaks;
  fixed.push_back(1);

  const double top = restart_top(policy);
  if (top <= 0) return breaks;
  const auto sample = [&](int i) { return top * (1 - 1e-9) * i / kSamples; };
  std::array<double, kSamples + 1> triggers{};
  for (int i = 0; i <= kSamples; ++i) triggers[i] = policy.rule().trigger_level(sample(i), 0);

  // `gap` takes the restart level and the trigger level there.
  const auto add_crossings = [&](const std::function<double(double, double)>& gap, bool of_limit) {
    const auto gap_at = [&](double x) { return gap(x, policy.rule().trigger_level(x, 0)); };
    for (int i = 0; i < kSamples; ++i) {
      const double before = gap(sample(i), triggers[i]);
      const double after = gap(sample(i + 1), triggers[i + 1]);
      const auto inside = [&](double x) {
        return x >= sample(i) && x <= sample(i + 1) && std::abs(gap_at(x)) < 1e-10;
      };
      if ((before < 0) == (after < 0) || std::any_of(breaks.begin(), breaks.end(), inside))
        continue;
      // A repair limit that lies below every level at which the unit can be acted on is idle.
      const auto idle = [&](double x, double trigger) {
        return policy.rule().repair_limit(x, 0) < std::max(x, trigger) - 1e-9;
      };
      const bool matters = !of_limit || policy.has_gauge();
      if (!matters && idle(sample(i), triggers[i]) && idle(sample(i + 1), triggers[i + 1]))
        continue;
      const double root = find_root(gap_at, sample(i), sample(i + 1), before, after, 1e-11);
      if (matters || !idle(root, policy.rule().trigger_level(root, 0))) breaks.push_back(root);
    }
  };
  const auto limit = [&](double x) { return finite_limit(policy, x); };
  const bool moves = limit_moves(spec);
  if (spec.action != Action::if_fresh) {
    add_crossings([&](double x, double trigger) { return limit(x) - trigger; }, true);
  }
  if (moves) add_crossings([&](double x, double) { return limit(x) - x; }, true);
  for (const double level : fixed) {
    if (moves) add_crossings([&](double x, double) { return limit(x) - level; }, true);
    add_crossings([&](double, double trigger) { return trigger - level; }, false);
  }

  // Two breaks that differ only by a root's tolerance would leave a sliver between them.
  std::vector<double> distinct;
  for (const double level : breaks) {
    const auto near = [&](double other) { return std::abs(other - level) < 1e-10; };
    if (std::none_of(distinct.begin(), distinct.end(), near)) distinct.push_back(level);
  }
  return distinct;
}

double kink_after_restart(const Policy& policy, double restart) {
  if (restart == 0) return kAbsent;
  return root_if_any(
      [&](double level) { return policy.schedule().kink_margin({level, 0, restart}); }, restart,
      policy.level_seen(1), kKinkTolerance);
}

std::vector<double> restart_kinks(const Policy& policy) {
  std::vector<double> kinks;
  if (!policy.accelerates() || std::isnan(policy.schedule().kink_margin({0, 0, 0}))) return kinks;
  for (const bool at_trigger : {false, true}) {
    const auto margin = [&](double restart) {
      const double level = at_trigger ? policy.rule().trigger_level(restart, 0) : restart;
      return policy.schedule().kink_margin({policy.level_seen(level), 0, restart});
    };
    const double kink = root_if_any(margin, 0, policy.rule().relapse_level(0), kKinkTolerance);
    if (!std::isnan(kink)) kinks.push_back(kink);
  }
  return kinks;
}

std::vector<double> blurred_restart_breaks(const Policy& policy, double rtol) {
  std::vector<double> breaks;
  const double top = restart_top(policy) * (1 - 1e-9);
  if (!policy.has_gauge() || top <= 0 || policy.gauge_sd() < 1e-8) return breaks;
  const double reach = 5 * policy.gauge_sd();
  // A range that is over a twentieth of all restart levels holds nodes without any break.
  const auto add = [&](double near, double far) {
    if (std::abs(far - near) < 0.05 * top) breaks.push_back(far);
  };

  // At the trigger it matters if a step can be that short, unless the panels shrink that far
  // anyway.
  const double relapse = policy.rule().relapse_level(0);
  const Clock clock = policy.clock(relapse, policy.has_power() ? 1 : 0);
  const double shape =
      std::clamp(clock.shape_over(policy.schedule().period()), kLeastShape, kGreatestShape);
  const double short_step = policy.process().passage(shape, reach / clock.unit).below[0];
  if (short_step * reach > rtol &&
      clock.unit * policy.process().rising()->smooth_width(shape, rtol) > reach)
    add(relapse, relapse - reach);

  // After a wait the level is known exactly, so the repair limit is not blurred.
  if (!policy.waits() && limit_moves(policy.spec())) {
    const auto crossing = [&](double level) {
      const auto gap = [&](double x) { return finite_limit(policy, x) - level; };
      const double first = gap(0);
      const double last = gap(top);
      return first * last < 0 ? find_root(gap, 0, top, first, last, 1e-11) : first > 0 ? top : 0;
    };
    const double kink = crossing(1);
    for (const double level : {1 - reach, 1 + reach}) add(kink, crossing(level));
  }
  std::erase_if(breaks, [&](double level) { return level >= top; });
  return breaks;
}

}  // namespace wearwise::degrading
