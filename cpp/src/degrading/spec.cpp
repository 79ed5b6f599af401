#include "degrading/spec.hpp"

#include <cctype>
#include <initializer_list>
#include <utility>

#include "numerics/error.hpp"
#include "wear/process.hpp"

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

}  // namespace

Fields::Fields(const Description& description, const std::string& path)
    : kind_(description.word(path)) {
  std::map<std::string, std::vector<double>, std::less<>> own;
  for (const auto& [key, values] : description.tables) {
    std::string_view name = key;
    if (consume(name, path + ".") && name.find('.') == std::string_view::npos)
      own.emplace(name, values);
  }
  if (!own.empty()) tables_ = std::make_shared<decltype(own)>(std::move(own));
}

std::string Fields::name() const {
  std::string name;
  bool starts_word = true;
  for (const char letter : kind_) {
    if (letter != '_') name += starts_word ? static_cast<char>(std::toupper(letter)) : letter;
    starts_word = letter == '_';
  }
  return name;
}

double Fields::number(std::string_view name) const {
  const auto found = numbers_.find(name);
  return found == numbers_.end() ? kAbsent : found->second;
}

const std::vector<double>& Fields::table(std::string_view name) const {
  static const std::vector<double> none;
  if (!tables_) return none;
  const auto found = tables_->find(name);
  return found == tables_->end() ? none : found->second;
}

Spec::Spec(const Description& d)
    : process(&wear::process_of_kind(d.word("asset.process"))),
      announced(d.word("asset.failures") == "announced"),
      repair(kind<Repair>(d, "asset.repair",
                          {{"", Repair::none},
                           {"proportional_repair", Repair::proportional},
                           {"controlled_repair", Repair::controlled},
                           {"past_dependent_repair", Repair::past_dependent}})),
      policy(d, "policy"),
      schedule(d, "policy.schedule"),
      wait(d, "policy.wait"),
      trigger(kind<Trigger>(d, "policy.trigger",
                            {{"", Trigger::at_once},
                             {"at_level", Trigger::at_level},
                             {"rul_precision", Trigger::rul_precision}})),
      action(kind<Action>(d, "policy.action",
                          {{"", Action::replace},
                           {"replace", Action::replace},
                           {"repair", Action::repair},
                           {"repair_below", Action::repair_below},
                           {"repair_if_likely", Action::if_likely},
                           {"repair_if_quick", Action::if_quick},
                           {"repair_if_fresh", Action::if_fresh}})) {}

double* Spec::slot(std::string_view path) {
  if (consume(path, "asset.durations.")) {
    double* const found =
        named_slot(path, {{"inspection", &inspection_duration}, {"period", &poisson_period}});
    return found != nullptr ? found : durations.slot(path);
  }
  if (consume(path, "asset.process.")) {
    const auto [first, second] = process->parameters();
    return named_slot(path, {{first, &first_parameter},
                             {second, &second_parameter},
                             {"power", &power},
                             {"spread", &spread}});
  }
  if (consume(path, "asset.")) {
    return named_slot(path, {{"sudden.shape", &sudden_shape},
                             {"sudden.scale", &sudden_scale},
                             {"failure_level", &failure_level},
                             {"new_level", &new_level},
                             {"downtime_step", &downtime_step},
                             {"repair.a", &repair_a},
                             {"repair.b", &repair_b},
                             {"repair.acceleration", &acceleration}});
  }
  if (consume(path, "policy.schedule.")) return schedule.slot(path);
  if (consume(path, "policy.trigger.")) return &trigger_number;
  if (consume(path, "policy.wait.")) return wait.slot(path);
  if (consume(path, "policy.action.")) return &action_number;
  if (path == "policy.age") return policy.slot("age");
  return named_slot(path, {{"policy.restart_level", &restart_level},
                           {"policy.gauge.sd", &gauge_sd},
                           {"policy.gauge.first", &gauge_first}});
}

}  // namespace wearwise::degrading
