// How units really wear in one future, which may differ from what their policy supposes.
#pragma once

#include <optional>

#include "degrading/simulate/unit.hpp"

namespace wearwise::forecast {

class TrueWear {
 public:
  // The units wear as `supposed` says. It must outlive the result.
  explicit TrueWear(const degrading::Asset& supposed)
      : supposed_(supposed), paces_(supposed.spec().spread) {}

  // The units wear as `truth` says, which differs from `supposed` in its process alone.
  TrueWear(const degrading::Asset& supposed, const degrading::Spec& truth)
      : supposed_(supposed),
        own_(std::in_place, truth, degrading::Purpose{0, kPaceDigits}),
        paces_(truth.spread),
        speed_factor_(std::pow(supposed.time_unit() / own_->time_unit(), truth.power)) {}

  // Of the integrals over the pace. The error that they leave is far below any simulation's.
  static constexpr double kPaceDigits = 12;

  // Gives a unit that has just been repaired or replaced its true clock, at a new pace.
  void restart(degrading::Unit& unit, Random& random) const {
    if (!own_) return;  // the visit has done so already
    unit.clock = clock(unit.restart, unit.clock.age);
    if (!own_->has_spread()) return;
    unit.clock =
        wear::Pace(own_->process(), paces_.pace_at(random.normal()), 0).applied_to(unit.clock);
  }

  // Gives up to eight units in service their true clocks. Each pace is drawn from its law given the
  // unit's wear and time since its restart.
  void resume(std::span<degrading::Unit> units, Random& random) const {
    for (degrading::Unit& unit : units) unit.clock = clock(unit.restart, unit.clock.age);
    if (!asset().has_spread()) return;
    const auto gather = [&](const auto& of) {
      return Pack::from(units.size(), [&](int lane) { return of(units[lane]); });
    };
    const Pack worn = gather([](const degrading::Unit& unit) {
      return (std::min(unit.level, 1.0) - unit.restart) / unit.clock.unit;
    });
    const Pack shape = gather([](const degrading::Unit& unit) {
      wear::Clock since = unit.clock;
      since.age = unit.restart_age;
      return unit.clock.age > since.age ? since.shape_over(unit.clock.age - since.age) : 0;
    });
    const wear::MixedLife life = asset().life(1, {worn, shape}, kPaceDigits + 4);
    if (life.paces().empty()) return;
    for (std::size_t lane = 0; lane < units.size(); ++lane) {
      std::size_t pace = 0;
      for (double left = random.uniform(); pace + 1 < life.paces().size(); ++pace) {
        left -= life.weights()[pace][static_cast<int>(lane)];
        if (left < 0) break;
      }
      units[lane].clock = life.paces()[pace].applied_to(units[lane].clock);
    }
  }

 private:
  const degrading::Asset& asset() const { return own_ ? *own_ : supposed_; }

  // Of the pace 1, in the units of the supposed asset.
  wear::Clock clock(double restart, double age) const {
    wear::Clock result = asset().clock(restart, age);
    result.speed *= speed_factor_;
    return result;
  }

  const degrading::Asset& supposed_;
  std::optional<degrading::Asset> own_;
  wear::LogPace paces_;
  double speed_factor_ = 1;
};

}  // namespace wearwise::forecast
