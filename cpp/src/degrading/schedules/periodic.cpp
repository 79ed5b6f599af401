// Periodic and FixedWait: one time, whatever is seen.
#include "degrading/schedules/schedule.hpp"

namespace wearwise::degrading {
namespace {

class Periodic final : public Schedule {
 public:
  explicit Periodic(double time) : time_(time) {}

  Pack intervals(const Readings&) const override { return time_; }
  Memory memory() const override { return Memory::nothing; }
  Delay delay(double, double) const override { return {time_}; }
  double period() const override { return time_; }

 private:
  double time_;
};

}  // namespace

SchedulePointer fixed_interval(double time) { return std::make_unique<Periodic>(time); }

SchedulePointer make_periodic(const Fields& fields, const Asset& asset) {
  return fixed_interval(asset.finite_time(fields.number("interval")));
}

SchedulePointer make_fixed_wait(const Fields& fields, const Asset& asset) {
  return fixed_interval(asset.finite_time(fields.number("time")));
}

}  // namespace wearwise::degrading
