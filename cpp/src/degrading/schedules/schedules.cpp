// The list of schedules and waits, by the kinds of their Python parts.
#include "degrading/schedules/schedule.hpp"

namespace wearwise::degrading {

#define WEARWISE_SCHEDULES(X) \
  X(custom_schedule)          \
  X(fixed_wait)               \
  X(half_life)                \
  X(periodic)                 \
  X(reliability_wait)         \
  X(risk_based)               \
  X(zones)

#define WEARWISE_DECLARE(name) SchedulePointer make_##name(const Fields&, const Asset&);
WEARWISE_SCHEDULES(WEARWISE_DECLARE)
#undef WEARWISE_DECLARE

SchedulePointer make_schedule(const Fields& fields, const Asset& asset) {
  SchedulePointer schedule;
#define WEARWISE_MATCH(name) \
  if (fields.kind() == #name) schedule = make_##name(fields, asset);
  WEARWISE_SCHEDULES(WEARWISE_MATCH)
#undef WEARWISE_MATCH
  if (!schedule) {
    throw Error(Status::unsupported, "The engine does not know the part " + fields.name() +
                                         ". Use a built-in one, or CustomSchedule.");
  }
  const double longest = fields.number("max_interval");
  if (!std::isfinite(longest)) return schedule;
  return capped(std::move(schedule), longest / asset.time_unit(), asset);
}

}  // namespace wearwise::degrading
