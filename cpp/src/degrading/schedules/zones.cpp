// Zones: one period, and one more for each of its levels that the unit has not reached.
#include <algorithm>
#include <string>

#include "degrading/schedules/schedule.hpp"

namespace wearwise::degrading {
namespace {

class Zones final : public Schedule {
 public:
  Zones(const Fields& fields, const Asset& asset)
      : period_(fields.number("period") / asset.time_unit()) {
    for (;;) {
      const double level = fields.number("levels." + std::to_string(levels_.size()));
      if (std::isnan(level)) break;
      levels_.push_back(asset.wear(level));
    }
  }

  Pack intervals(const Readings& seen) const override {
    return Pack::from([&](int lane) { return delay(seen.level[lane], 0).time; });
  }

  Delay delay(double level, double) const override {
    const auto ahead = levels_.end() - std::upper_bound(levels_.begin(), levels_.end(), level);
    return {period_ * static_cast<double>(1 + ahead)};
  }

  std::vector<double> breaks(double) const override { return levels_; }
  double period() const override { return period_; }

 private:
  double period_;
  std::vector<double> levels_;
};

}  // namespace

SchedulePointer make_zones(const Fields& fields, const Asset& asset) {
  return std::make_unique<Zones>(fields, asset);
}

}  // namespace wearwise::degrading
