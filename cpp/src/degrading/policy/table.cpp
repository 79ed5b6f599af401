// TabulatedPolicy: each row holds from its level to the next row's. If the table has ages, the rows
// of one age hold from that age to the next.
#include <algorithm>
#include <tuple>

#include "degrading/policy/rule.hpp"

namespace wearwise::degrading {
namespace {

struct Row {
  double level;
  double interval;
  Decision at_inspection;
  Decision at_departure;
  Decision at_planned_visit;
  bool keeps;  // a unit that a repair leaves here
};

// A visit at the very age from which rows hold goes by those rows, however its age was rounded.
constexpr double kJustBefore = 1 - 1e-9;

class Table {
 public:
  explicit Table(const Asset& asset) {
    const auto column = [&](const char* name) -> auto& { return asset.spec().policy.table(name); };
    // The codes of the actions are 0 for nothing, 1 for a repair and 2 for a replacement.
    const auto action = [](double code) {
      return code == 1 ? Decision::repair : Decision::replace;
    };
    const std::vector<double>& ages = column("ages");
    for (std::size_t i = 0; i < column("levels").size(); ++i) {
      if (i == 0 || (!ages.empty() && ages.at(i) != ages[i - 1])) {
        if (i > 0) later_ages_.push_back(kJustBefore * ages[i] / asset.time_unit());
        rows_.emplace_back();
      }
      const Decision next =
          column("planned").at(i) != 0 ? Decision::act_later : Decision::inspect_later;
      const double code = column("actions").at(i);
      rows_.back().push_back({asset.wear(column("levels")[i]),
                              asset.finite_time(column("intervals").at(i)),
                              code != 0 ? action(code) : next, next,
                              action(column("planned_actions").at(i)), column("keeps").at(i) != 0});
    }
  }

  const std::vector<double>& later_ages() const { return later_ages_; }

  const std::vector<Row>& rows(double age) const {
    return rows_[std::ranges::upper_bound(later_ages_, age) - later_ages_.begin()];
  }

  const Row& row(double level, double age) const {
    const std::vector<Row>& all = rows(age);
    return *std::prev(std::partition_point(all.begin() + 1, all.end(),
                                           [&](const Row& row) { return row.level <= level; }));
  }

 private:
  std::vector<double> later_ages_;
  std::vector<std::vector<Row>> rows_;
};

class TableRule final : public Rule {
 public:
  TableRule(std::shared_ptr<const Table> table, bool may_repair)
      : table_(std::move(table)), repair_limit_(may_repair ? kInfinity : -kInfinity) {}

  Decision decide(Occasion occasion, double level, const Limits& limits) const override {
    const Row& row = table_->row(level, limits.age);
    if (occasion == Occasion::inspection) return row.at_inspection;
    if (occasion == Occasion::planned_visit) return row.at_planned_visit;
    return occasion == Occasion::departure || row.keeps ? row.at_departure : Decision::replace;
  }

  double repair_limit(double, double) const override { return repair_limit_; }
  bool goes_by_limits() const override { return false; }

  std::vector<Break> breaks(Occasion occasion, double age) const override {
    std::vector<Break> found;
    const std::vector<Row>& rows = table_->rows(age);
    for (std::size_t i = 1; i < rows.size(); ++i) {
      const Row& below = rows[i - 1];
      const Row& row = rows[i];
      const bool switches = std::tie(row.at_inspection, row.at_departure) !=
                            std::tie(below.at_inspection, below.at_departure);
      const bool matters =
          occasion == Occasion::planned_visit ? row.at_planned_visit != below.at_planned_visit
          : occasion == Occasion::inspection  ? switches || stays_in_service(row.at_inspection)
                                              : row.keeps || below.keeps;
      if (matters) found.push_back({row.level, switches});
    }
    return found;
  }

 private:
  std::shared_ptr<const Table> table_;
  double repair_limit_;
};

// Its breaks in the level are among the rule's.
class TableSchedule final : public Schedule {
 public:
  explicit TableSchedule(std::shared_ptr<const Table> table) : table_(std::move(table)) {}

  Pack intervals(const Readings& seen) const override {
    return Pack::from([&](int lane) { return delay(seen.level[lane], seen.age[lane]).time; });
  }

  Delay delay(double level, double age) const override {
    return {table_->row(level, age).interval};
  }
  Memory memory() const override { return age_breaks().empty() ? Memory::level : Memory::age; }
  std::vector<double> age_breaks() const override { return table_->later_ages(); }

 private:
  std::shared_ptr<const Table> table_;
};

}  // namespace

PolicyParts tabulated_policy(const Asset& asset) {
  const auto table = std::make_shared<const Table>(asset);
  return {std::make_unique<TableRule>(table, asset.spec().repair != Repair::none),
          std::make_unique<TableSchedule>(table), std::make_unique<TableSchedule>(table)};
}

}  // namespace wearwise::degrading
