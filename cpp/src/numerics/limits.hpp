// The two doubles that are no finite number.
#pragma once

#include <limits>

namespace wearwise {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

// Stands for a number that the study leaves out.
inline constexpr double kAbsent = std::numeric_limits<double>::quiet_NaN();

}  // namespace wearwise
