// max_interval: another schedule, with an upper bound on its intervals.
#include "degrading/schedules/schedule.hpp"
#include "numerics/roots.hpp"

namespace wearwise::degrading {
namespace {

class Capped final : public Schedule {
 public:
  Capped(SchedulePointer inner, double longest, const Asset& asset)
      : inner_(std::move(inner)),
        longest_(longest),
        lowest_(asset.process().rising() != nullptr ? 0 : kLowestLevel),
        // Repairs that speed up the wear move the kink, and then the solver has to find it.
        fixed_kink_(memory() <= Memory::level && !asset.accelerates() ? find_kink(0) : kAbsent),
        kink_moves_(asset.accelerates()) {}

  Pack intervals(const Readings& seen) const override {
    return min(inner_->intervals(seen), longest_);
  }

  Memory memory() const override { return inner_->memory(); }

  std::vector<double> breaks(double age) const override {
    std::vector<double> levels = inner_->breaks(age);
    const double kink = std::isnan(fixed_kink_) ? find_kink(age) : fixed_kink_;
    if (std::isfinite(kink)) levels.push_back(kink);
    return levels;
  }

  Delay delay(double level, double age) const override {
    if (kink_moves_) return {};
    const bool binds = std::isnan(fixed_kink_) ? excess(level, age) >= 0 : level < fixed_kink_;
    return binds ? Delay{longest_} : inner_->delay(level, age);
  }

 private:
  // Where wear can fall, the kink is sought down to this level.
  static constexpr double kLowestLevel = -4;

  double excess(double level, double age) const {
    return std::log(std::clamp(inner_->intervals({level, age})[0] / longest_, 1e-9, 1e9));
  }

  // The level below which the bound binds. It is infinite if that is so for all levels or for none.
  double find_kink(double age) const {
    constexpr double kHighest = 1 - 1e-12;
    const double at_lowest = excess(lowest_, age);
    if (at_lowest <= 0) return -kInfinity;
    const double at_highest = excess(kHighest, age);
    if (at_highest >= 0) return kInfinity;
    return find_root([&](double level) { return excess(level, age); }, lowest_, kHighest, at_lowest,
                     at_highest, 1e-11);
  }

  SchedulePointer inner_;
  double longest_;
  double lowest_;
  double fixed_kink_;  // absent if it depends on more than the level
  bool kink_moves_;
};

}  // namespace

SchedulePointer capped(SchedulePointer schedule, double longest, const Asset& asset) {
  return std::make_unique<Capped>(std::move(schedule), longest, asset);
}

}  // namespace wearwise::degrading
