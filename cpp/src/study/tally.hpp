// What a policy's run is counted in. Every cost and duration is linear in these totals.
#pragma once

#include <array>
#include <string_view>

namespace wearwise {

enum Total : int {
  // The events that users see as rates.
  kInspections,
  kNoisyInspections,
  kRepairs,
  kFailedRepairs,
  kPreventive,
  kCorrective,
  kDowntime,
  kPlannedOutage,
  kCorrectiveOutage,
  // Time in working order. With the three kinds of time above, it makes up the calendar.
  kUptime,
  // Those of the inspections that lead at once to an action, or find a failure.
  kClosingInspections,
  kClosingNoisyInspections,
  // Sums, over each kind of action, of the wear found, the wear removed and the restart level.
  kRepairLevel,
  kRepairRemoved,
  kRepairRestart,
  kFailedLevel,
  kFailedRemoved,
  kFailedRestart,
  kPreventiveLevel,
  kPreventiveRestart,
  kCorrectiveLevel,
  kCorrectiveRestart,
  // The wear found, summed over the inspections that no action follows at once.
  kIdleLevel,
  kTotalCount
};

inline constexpr int kRateCount = kUptime;
inline constexpr std::array<std::string_view, kRateCount> kRateNames = {
    "inspections", "noisy_inspections", "repairs",        "failed_repairs",   "preventive",
    "corrective",  "downtime",          "planned_outage", "corrective_outage"};

// How much of a tally is wanted: the counts and times, the sums of wear too, or those of restart
// levels as well. A solver may leave the rest at 0.
enum class Detail { counts, levels, restarts };

using Tally = std::array<double, kTotalCount>;

inline double calendar_time(const Tally& tally) {
  return tally[kUptime] + tally[kDowntime] + tally[kPlannedOutage] + tally[kCorrectiveOutage];
}

}  // namespace wearwise
