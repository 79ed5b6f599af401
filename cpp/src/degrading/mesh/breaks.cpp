// The levels at which V is not smooth, and so at which a mesh's segments end.
#include <algorithm>

#include "degrading/mesh/layout.hpp"
#include "degrading/mesh/restart_breaks.hpp"

namespace wearwise::degrading {
namespace {

// A gauge's noise rounds a threshold off. Segments end at these multiples of its standard deviation
// from the threshold: where the rounding is over, and half way there.
constexpr double kRoundedWithin = 6.5;
constexpr double kHalfRounded = 3;

// A break this near below a singular one, as a share of its own segment, counts as singular too.
constexpr double kNearSingular = 0.05;

Occasion occasion_of(Stage stage) {
  return stage == Stage::act    ? Occasion::planned_visit
         : stage == Stage::seen ? Occasion::inspection
                                : Occasion::departure;
}

}  // namespace

void Layout::find_breaks(const Layer& layer, Stage stage) {
  breaks_.clear();
  const auto add = [&](double level, bool singular = true) {
    breaks_.push_back({level, static_cast<int>(breaks_.size()) + 1, singular});
  };
  // A reading can start a wait at any level, so what breaks the wait's V breaks the reading's too.
  const bool leads_to_wait = stage == Stage::seen && policy_->waits();
  if (stage == Stage::run || stage == Stage::wait || leads_to_wait)
    add(keeps_restarts() ? 2 : policy_->stale_level(), false);
  if (stage == Stage::run) {
    for (const double level : policy_->schedule().breaks(layer.limits.age)) add(level);
    if (policy_->accelerates()) add(kink_after_restart(*policy_, layer.history.restart));
  } else if (stage != Stage::restart) {
    add(layer.limits.repair_limit, stage != Stage::seen || policy_->waits());
    add(layer.limits.trigger, false);
  }
  if (stage == Stage::wait) {
    for (const double level : policy_->schedule(Decision::act_later).breaks(layer.limits.age))
      add(level);
  }
  for (const Break& own : policy_->rule().breaks(occasion_of(stage), layer.limits.age))
    add(own.level, own.singular);
  if (stage == Stage::seen && policy_->has_gauge()) {
    for (const double deviations : {-kRoundedWithin, -kHalfRounded, kHalfRounded, kRoundedWithin}) {
      // Panels that are much wider than the noise do not feel the rounding, so the segment below it
      // is graded as for a sharp threshold.
      add(layer.limits.trigger + deviations * policy_->gauge_sd(), deviations == -kRoundedWithin);
      const bool decides = layer.limits.repair_limit > layer.limits.trigger && !policy_->waits();
      add(decides ? layer.limits.repair_limit + deviations * policy_->gauge_sd() : 2, false);
    }
  }
  // What a repair leads to has a kink where the level found crosses a break of the restart level.
  const bool follows_level = policy_->spec().repair != Repair::controlled;
  const bool repairs_at_once = stage == Stage::act || (stage == Stage::seen && !policy_->waits());
  for (const double level : restart_breaks_) {
    if (stage == Stage::restart) add(level);
    if (repairs_at_once && follows_level)
      add(stage == Stage::seen || level < layer.limits.repair_limit ? level : 2, false);
  }
  if (stage == Stage::restart) {
    for (const double level : blurred_breaks_) add(level, false);
  }
  if (repairs_at_once && follows_level && !keeps_restarts()) add(policy_->stale_level(), false);
  if (resolution_.fineness > 0 && !follows_level && policy_->may_repair())
    add(policy_->repair_ceiling(0.0));
  if (stage == Stage::act && restarts_in_place(layer)) add(layer.origin.high, false);

  const auto [low, high] = range(layer, stage);
  std::erase_if(breaks_, [bottom = low, top = high](const Edge& b) {
    return !(b.level > bottom && b.level < top);
  });
  breaks_.push_back({high, 0});
  std::sort(breaks_.begin(), breaks_.end(), [](const Edge& a, const Edge& b) {
    return std::tie(b.level, a.singular, a.id) < std::tie(a.level, b.singular, b.id);
  });
  double singular_level = high;
  for (std::size_t i = 1; i < breaks_.size(); ++i) {
    Edge& top = breaks_[i];
    const double bottom = i + 1 < breaks_.size() ? breaks_[i + 1].level : low;
    if (top.singular) singular_level = top.level;
    top.singular = singular_level - top.level <= kNearSingular * (top.level - bottom);
  }
}

// Whether a unit restarts into so short a wait that it mostly restarts again where it was. The
// equations then depend on a small difference. Up to the top of the restart cell, what a repair
// leads to is exactly a polynomial, so a break there keeps the mesh's error out of that difference.
bool Layout::restarts_in_place(const Layer& layer) const {
  const double restart = layer.history.restart;
  if (policy_->spec().repair != Repair::past_dependent || !policy_->waits() || restart == 0 ||
      restart < layer.limits.trigger)
    return false;
  const Pack time =
      policy_->schedule(Decision::act_later).intervals({restart, layer.clock.age, restart});
  return layer.clock.shape_over(time[0]) < 1;
}

}  // namespace wearwise::degrading
