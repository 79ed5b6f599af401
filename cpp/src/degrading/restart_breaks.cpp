#include "degrading/restart_breaks.hpp"

#include <algorithm>
#include <array>
#include <functional>

#include "numerics/roots.hpp"

namespace wearwise::degrading {

std::vector<double> restart_breaks(const Policy& policy) {
  const Spec& spec = policy.spec();
  const double relapse = policy.relapse_level(0);
  std::vector<double> breaks = policy.zones();
  breaks.push_back(relapse);
  if (spec.action == Action::if_fresh) breaks.push_back(policy.stale_level());
  if (spec.action == Action::repair_below) breaks.push_back(policy.repair_limit(0, 0));
  if (spec.repair == Repair::controlled) breaks.push_back(policy.repair_ceiling(0.0));
  std::vector<double> fixed = breaks;
  fixed.push_back(1);

  constexpr int kSamples = 8;
  const double top = policy.waits() ? 1 : relapse;
  if (top <= 0) return breaks;
  const auto sample = [&](int i) { return top * (1 - 1e-9) * i / kSamples; };
  std::array<double, kSamples + 1> triggers{};
  for (int i = 0; i <= kSamples; ++i) triggers[i] = policy.trigger_level(sample(i), 0);

  // `gap` takes the restart level and the trigger level there.
  const auto add_crossings = [&](const std::function<double(double, double)>& gap, bool of_limit) {
    const auto gap_at = [&](double x) { return gap(x, policy.trigger_level(x, 0)); };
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
        return policy.repair_limit(x, 0) < std::max(x, trigger) - 1e-9;
      };
      const bool matters = !of_limit || policy.has_gauge();
      if (!matters && idle(sample(i), triggers[i]) && idle(sample(i + 1), triggers[i + 1]))
        continue;
      const double root = find_root(gap_at, sample(i), sample(i + 1), before, after, 1e-11);
      if (matters || !idle(root, policy.trigger_level(root, 0))) breaks.push_back(root);
    }
  };
  const auto limit = [&](double x) { return std::clamp(policy.repair_limit(x, 0), -1.0, 2.0); };
  const bool limit_moves = spec.action == Action::if_quick || spec.action == Action::if_likely;
  if (spec.action != Action::if_fresh) {
    add_crossings([&](double x, double trigger) { return limit(x) - trigger; }, true);
  }
  if (limit_moves) add_crossings([&](double x, double) { return limit(x) - x; }, true);
  for (const double level : fixed) {
    if (limit_moves) add_crossings([&](double x, double) { return limit(x) - level; }, true);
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

}  // namespace wearwise::degrading
