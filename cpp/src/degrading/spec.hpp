// A degrading asset and its policy as the user gave them, in the user's units.
#pragma once

#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "study/costs.hpp"
#include "study/model.hpp"

namespace wearwise::wear {
class Process;
}

namespace wearwise::degrading {

enum class Trigger { at_level, rul_precision, at_once };
enum class Action { replace, repair, repair_below, if_likely, if_quick, if_fresh };
enum class Repair { none, proportional, controlled, past_dependent };

// A part that reads its own fields: its kind, and its numbers and tables by name.
class Fields {
 public:
  Fields(const Description& description, const std::string& path);

  // Empty where the study has no such part.
  const std::string& kind() const { return kind_; }

  // The kind as its Python class spells it, for messages.
  std::string name() const;

  double* slot(std::string_view name) { return &numbers_[std::string(name)]; }

  // kAbsent, or an empty table, if the part has no such field.
  double number(std::string_view name) const;
  const std::vector<double>& table(std::string_view name) const;

 private:
  std::string kind_;
  std::map<std::string, double, std::less<>> numbers_;
  // Shared, since a study is copied for each solve.
  std::shared_ptr<const std::map<std::string, std::vector<double>, std::less<>>> tables_;
};

struct Spec {
  explicit Spec(const Description& description);
  double* slot(std::string_view path);

  const wear::Process* process;
  double first_parameter = 0;
  double second_parameter = 0;
  double power = 1;
  double spread = 0;
  double failure_level = 0;
  double new_level = 0;
  bool announced;
  double downtime_step = kAbsent;
  double sudden_shape = 1;
  double sudden_scale = kInfinity;

  Repair repair;
  double repair_a = 1;
  double repair_b = 1;
  double acceleration = 0;

  ActionAmounts durations;
  double inspection_duration = 0;
  double poisson_period = kAbsent;

  // The policy's own fields: the age of an age replacement, or the columns of a look-up table.
  Fields policy;

  // The parts of an inspection policy. A trigger and an action each have a kind and one number.
  Fields schedule;
  Fields wait;
  Trigger trigger;
  double trigger_number = 0;
  Action action;
  double action_number = 0;
  double restart_level = kAbsent;
  double gauge_sd = kAbsent;
  double gauge_first = kAbsent;
};

}  // namespace wearwise::degrading
