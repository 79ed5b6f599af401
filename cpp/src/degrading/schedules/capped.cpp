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
        new_kink_(memory() <= Memory::level ? find_kink() : kAbsent),
        accelerates_(asset.accelerates()) {}

  Pack intervals(const Readings& seen) const override {
    return min(inner_->intervals(seen), longest_);
  }

  Memory memory() const override { return inner_->memory(); }
  bool goes_by_age() const override { return inner_->goes_by_age(); }
  bool has_kink_in_age() const override { return memory() >= Memory::age; }

  std::vector<double> breaks(double age) const override {
    std::vector<double> levels = inner_->breaks(age);
    if (std::isfinite(new_kink_)) levels.push_back(new_kink_);
    return levels;
  }

  double kink_margin(const Readings& seen) const override {
    return accelerates_ || std::isnan(new_kink_) ? excess(seen) : kAbsent;
  }

  Delay delay(double level, double age) const override {
    if (accelerates_) return {};
    const bool binds = std::isnan(new_kink_) ? excess({level, age}) >= 0 : level < new_kink_;
    return binds ? Delay{longest_} : inner_->delay(level, age);
  }

 private:
  // Where wear can fall, the kink is sought down to this level.
  static constexpr double kLowestLevel = -4;

  double excess(const Readings& seen) const {
    return std::log(std::clamp(inner_->intervals(seen)[0] / longest_, 1e-9, 1e9));
  }

  // The level below which the bound binds. It is infinite if that is so for all levels or for none.
  double find_kink() const {
    constexpr double kHighest = 1 - 1e-12;
    const double at_lowest = excess({lowest_});
    if (at_lowest <= 0) return -kInfinity;
    const double at_highest = excess({kHighest});
    if (at_highest >= 0) return kInfinity;
    return find_root([&](double level) { return excess({level}); }, lowest_, kHighest, at_lowest,
                     at_highest, 1e-11);
  }

  SchedulePointer inner_;
  double longest_;
  double lowest_;
  double new_kink_;   // before any repair; absent if it depends on the age
  bool accelerates_;  // repairs that speed up the wear move the kink
};

}  // namespace

SchedulePointer capped(SchedulePointer schedule, double longest, const Asset& asset) {
  return std::make_unique<Capped>(std::move(schedule), longest, asset);
}

}  // namespace wearwise::degrading
