#include "degrading/spec.hpp"

#include <charconv>
#include <initializer_list>
#include <utility>

#include "degrading/process.hpp"
#include "numerics/error.hpp"

namespace wearwise::degrading {
namespace {

// The value listed under the kind of the part at `path`; under "" if there is no such part.
template <class Value>
Value kind(const Description& description, std::string_view path,
           std::initializer_list<std::pair<std::string_view, Value>> kinds) {
  const std::string_view word = description.word(path);
  for (const auto& [name, value] : kinds) {
    if (name == word) return value;
  }
  throw Error(Status::unsupported, std::string(path) + " is of the kind '" + std::string(word) +
                                       "', which the engine does not know. Use a built-in part.");
}

std::vector<TableRow> read_table(const Description& description) {
  const auto column = [&](const std::string& name) -> const std::vector<double>& {
    return description.tables.at("policy." + name);
  };
  std::vector<TableRow> rows;
  for (std::size_t i = 0; i < column("levels").size(); ++i) {
    const double action = column("actions").at(i);
    rows.push_back({column("levels")[i], column("intervals").at(i), action != 0, action == 1,
                    column("planned").at(i) != 0, column("planned_actions").at(i) == 1,
                    column("keeps").at(i) != 0});
  }
  return rows;
}

}  // namespace

Spec::Spec(const Description& d)
    : family(kind<const Family*>(d, "asset.process",
                                 {{"gamma_process", &gamma_family()},
                                  {"inverse_gaussian_process", &inverse_gaussian_family()}})),
      announced(d.word("asset.failures") == "announced"),
      repair(kind<Repair>(d, "asset.repair",
                          {{"", Repair::none},
                           {"proportional_repair", Repair::proportional},
                           {"controlled_repair", Repair::controlled},
                           {"past_dependent_repair", Repair::past_dependent}})),
      schedule(kind<Schedule>(d, "policy.schedule",
                              {{"", Schedule::periodic},
                               {"periodic", Schedule::periodic},
                               {"risk_based", Schedule::risk_based},
                               {"zones", Schedule::zones}})),
      trigger(kind<Trigger>(d, "policy.trigger",
                            {{"", Trigger::at_once},
                             {"at_level", Trigger::at_level},
                             {"rul_precision", Trigger::rul_precision}})),
      wait(kind<Wait>(d, "policy.wait",
                      {{"", d.word("policy") == "age_replacement" ? Wait::fixed : Wait::none},
                       {"fixed_wait", Wait::fixed},
                       {"reliability_wait", Wait::reliability}})),
      action(kind<Action>(d, "policy.action",
                          {{"", Action::replace},
                           {"replace", Action::replace},
                           {"repair", Action::repair},
                           {"repair_below", Action::repair_below},
                           {"repair_if_likely", Action::if_likely},
                           {"repair_if_quick", Action::if_quick},
                           {"repair_if_fresh", Action::if_fresh}})) {
  if (d.word("policy") != "tabulated_policy") return;
  table = read_table(d);
  schedule = Schedule::table;
  if (repair != Repair::none) action = Action::repair;  // wherever the table says so
}

double* Spec::slot(std::string_view path) {
  if (consume(path, "asset.durations.")) {
    double* const found =
        named_slot(path, {{"inspection", &inspection_duration}, {"period", &poisson_period}});
    return found != nullptr ? found : durations.slot(path);
  }
  if (consume(path, "asset.")) {
    return named_slot(path, {{"process.shape", &first_parameter},
                             {"process.mu", &first_parameter},
                             {"process.rate", &second_parameter},
                             {"process.lam", &second_parameter},
                             {"process.power", &power},
                             {"failure_level", &failure_level},
                             {"new_level", &new_level},
                             {"downtime_step", &downtime_step},
                             {"repair.a", &repair_a},
                             {"repair.b", &repair_b},
                             {"repair.acceleration", &acceleration}});
  }
  if (consume(path, "policy.schedule.levels.")) {
    std::size_t index = 0;
    std::from_chars(path.data(), path.data() + path.size(), index);
    if (index == zone_levels.size()) zone_levels.emplace_back();
    return index < zone_levels.size() ? &zone_levels[index] : nullptr;
  }
  if (consume(path, "policy.schedule.")) return &schedule_number;
  if (consume(path, "policy.trigger.")) return &trigger_number;
  if (consume(path, "policy.wait.")) return &wait_number;
  if (consume(path, "policy.action.")) return &action_number;
  return named_slot(path, {{"policy.age", &wait_number},
                           {"policy.restart_level", &restart_level},
                           {"policy.gauge.sd", &gauge_sd},
                           {"policy.gauge.first", &gauge_first}});
}

}  // namespace wearwise::degrading
