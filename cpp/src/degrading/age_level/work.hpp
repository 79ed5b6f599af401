// The work that the steps of a solve count for, against its limit.
//
// Work is counted and not timed, so that a slow machine refuses no more studies than a fast one.
// The figures are microseconds on an AMD EPYC, fitted to the times of random studies.
#pragma once

namespace wearwise::degrading::age_level::work {

inline constexpr double kSecond = 1e6;

inline constexpr double kMakingCell = 20;
inline constexpr double kPassingCell = 4;  // in each pass

// A run of up to eight units from a cell's nodes, and each of its paces. The time that it spends
// failed may be left to a shared integral, or need an adaptive one.
inline constexpr double kRun = 14;
inline constexpr double kPace = 3.3;
inline constexpr double kPaceWithoutTimes = 1.9;
inline constexpr double kAdaptivePace = 5.2;

inline constexpr double kMakingLink = 0.45;

// For each vector in a sweep. The second is for a cell that spans ages and leads to itself.
inline constexpr double kReadingLink = 0.013;
inline constexpr double kSettlingCell = 2.6;

// In the equation that joins the runs.
inline constexpr double kAddingBlock = 0.04;

}  // namespace wearwise::degrading::age_level::work
