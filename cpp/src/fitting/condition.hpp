// What each unit's last run of readings says of its condition now, and of its remaining life.
#pragma once

#include <string_view>
#include <vector>

#include "fitting/records.hpp"

namespace wearwise::fitting {

// A unit at its last reading. Levels are wear, and times are the user's. The bridge lists these
// numbers in the same order.
struct Unit {
  Wear wear;
  double power;
  double limit;  // the wear at failure
  double age;
  double sudden_shape;
  double sudden_scale;  // infinite with no sudden failures
};

// The joint law of a unit's pace and true wear, as weighted points.
struct Points {
  std::vector<double> paces;
  std::vector<double> levels;
  std::vector<double> weights;
};

struct Summary {
  double level;  // the mean of the true wear
  double level_sd;
  double pace;      // the mean
  double filtered;  // 0 if the readings were too unlikely to filter, so that the last stands alone
};

// The questions to answer for each unit, and where to put the answers. Each array has a row a unit.
struct Outlook {
  std::size_t time_count;
  const double* times;
  double* wear_risks;  // the probability of failing by wear within each time
  double* risks;       // the same, in either way
  std::span<const double> probabilities;
  double* lives;  // the time within which the unit fails with each probability
  Summary* summaries;
};

// Unit i has the readings runs[i].
void assess(std::string_view kind, std::span<const Unit> units, const Runs& runs,
            const Outlook& outlook, const Threads& threads);

std::vector<Points> joint_laws(std::string_view kind, std::span<const Unit> units, const Runs& runs,
                               const Threads& threads);

}  // namespace wearwise::fitting
