// CustomSchedule: the user's own function, which the Python layer has sampled.
//
// The square of wear and age / (age + age_scale) is cut into boxes by a k-d tree. Each node of
// `nodes` is three numbers: the axis that it cuts (0 for wear, 1 for age, -1 for a leaf), where it
// cuts, and the index of its lower child or the number of the leaf. On each leaf, `series` holds
// the Legendre series of the logarithm of the interval, in the user's time: eight terms in wear,
// or eight times eight if the function takes the age.
#include <algorithm>

#include "degrading/schedules/schedule.hpp"
#include "numerics/approximation/lobatto.hpp"

namespace wearwise::degrading {
namespace {

class CustomSchedule final : public Schedule {
 public:
  CustomSchedule(const Fields& fields, const Asset& asset)
      : asset_(asset),
        fields_(fields),
        nodes_(fields.table("nodes")),
        series_(fields.table("series")),
        age_scale_(fields.table("age_scale").empty()
                       ? kAbsent
                       : fields.table("age_scale")[0] / asset.time_unit()) {}

  Pack intervals(const Readings& seen) const override {
    return Pack::from([&](int lane) { return interval(seen.level[lane], seen.age[lane]); });
  }

  Memory memory() const override { return uses_age() ? Memory::age : Memory::level; }
  bool has_kink_in_age() const override { return uses_age(); }

  // A level below the new one counts as new, which makes a kink there.
  std::vector<double> breaks(double) const override {
    std::vector<double> levels = fields_.table("breaks");
    levels.push_back(0);
    return levels;
  }

  std::vector<double> age_breaks() const override {
    std::vector<double> ages = fields_.table("age_breaks");
    for (double& age : ages) age /= asset_.time_unit();
    return ages;
  }

 private:
  // The logarithm from which an interval is infinite.
  static constexpr double kNever = 690;

  bool uses_age() const { return !std::isnan(age_scale_); }

  double interval(double level, double age) const {
    // A sum of intervals that should land on a jump in the age counts as past it, however it
    // rounds.
    age *= 1 + 1e-9;
    const std::array point{std::clamp(level, 0.0, 1.0), uses_age() ? age / (age + age_scale_) : 0};
    std::array low{0.0, 0.0};
    std::array high{1.0, 1.0};
    const double* node = nodes_.data();
    while (node[0] >= 0) {
      const auto axis = static_cast<std::size_t>(node[0]);
      const bool upper = point[axis] >= node[1];
      (upper ? low : high)[axis] = node[1];
      node = &nodes_[3 * (static_cast<std::size_t>(node[2]) + (upper ? 1 : 0))];
    }
    const auto terms = [&](int axis) {
      return legendre_terms(2 * (point[axis] - low[axis]) / (high[axis] - low[axis]) - 1);
    };
    const int rows = uses_age() ? kLanes : 1;
    const double* const series = &series_[static_cast<std::size_t>(node[2]) * rows * kLanes];
    const Pack in_age = uses_age() ? terms(1) : Pack(1);
    Pack in_wear = 0;
    for (int row = 0; row < rows; ++row) in_wear += in_age[row] * Pack::load(series + row * kLanes);
    const double logarithm = sum(in_wear * terms(0));
    return asset_.finite_time(logarithm < kNever ? std::exp(logarithm) : kInfinity);
  }

  const Asset& asset_;
  const Fields& fields_;
  const std::vector<double>& nodes_;
  const std::vector<double>& series_;
  double age_scale_;
};

}  // namespace

SchedulePointer make_custom_schedule(const Fields& fields, const Asset& asset) {
  return std::make_unique<CustomSchedule>(fields, asset);
}

}  // namespace wearwise::degrading
