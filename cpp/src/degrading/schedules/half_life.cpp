// HalfLife: a share of the life that is left if the unit goes on wearing as it has since it
// restarted. Its max_interval then also serves a unit that shows no wear.
#include "degrading/schedules/schedule.hpp"

namespace wearwise::degrading {
namespace {

class HalfLife final : public Schedule {
 public:
  explicit HalfLife(double share) : share_(share) {}

  Pack intervals(const Readings& seen) const override {
    const Pack worn = seen.level - seen.restart;
    const Pack time = seen.age - seen.restart_age;
    return select((worn > 0) & (time > 0), share_ * (1 - seen.level) * time / worn, kInfinity);
  }

  Memory memory() const override { return Memory::since_restart; }

 private:
  double share_;
};

}  // namespace

SchedulePointer make_half_life(const Fields& fields, const Asset&) {
  return std::make_unique<HalfLife>(fields.number("share"));
}

}  // namespace wearwise::degrading
