// A degrading asset and its policy as the user gave them, in the user's units.
#pragma once

#include <string_view>
#include <vector>

#include "study/costs.hpp"
#include "study/model.hpp"

namespace wearwise::degrading {

class Family;

enum class Schedule { periodic, risk_based, zones, table };
enum class Trigger { at_level, rul_precision, at_once };
enum class Wait { none, fixed, reliability };
enum class Action { replace, repair, repair_below, if_likely, if_quick, if_fresh };
enum class Repair { none, proportional, controlled, past_dependent };

// A row of a tabulated policy. It holds from its level to the next row's.
struct TableRow {
  double level;
  double interval;
  bool acts;     // at an inspection
  bool repairs;  // if so
  bool planned;  // the next visit is a planned action, not an inspection
  bool repairs_when_planned;
  bool keeps;  // a unit that a repair leaves here
};

struct Spec {
  explicit Spec(const Description& description);
  double* slot(std::string_view path);

  const Family* family;
  double first_parameter = 0;   // shape, or mu
  double second_parameter = 0;  // rate, or lam
  double power = 1;
  double failure_level = 0;
  double new_level = 0;
  bool announced;
  double downtime_step = kAbsent;

  Repair repair;
  double repair_a = 1;
  double repair_b = 1;
  double acceleration = 0;

  ActionAmounts durations;
  double inspection_duration = 0;
  double poisson_period = kAbsent;

  // Each part of the policy has a kind and one number. Age replacement is a trigger that fires at
  // once, followed by a fixed wait.
  Schedule schedule;
  double schedule_number = 1;
  std::vector<double> zone_levels;
  Trigger trigger;
  double trigger_number = 0;
  Wait wait;
  double wait_number = 0;
  Action action;
  double action_number = 0;
  double restart_level = kAbsent;
  double gauge_sd = kAbsent;
  double gauge_first = kAbsent;

  // A tabulated policy has these in place of a schedule, a trigger and an action.
  std::vector<TableRow> table;
};

}  // namespace wearwise::degrading
