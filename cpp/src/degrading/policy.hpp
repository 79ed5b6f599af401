// The rules of a policy, in the asset's units. The solver and the simulator both take them from
// here.
#pragma once

#include <vector>

#include "degrading/asset.hpp"
#include "degrading/life.hpp"

namespace wearwise::degrading {

// How long a unit runs before its next visit: a set time, or until failure has a set probability.
struct Delay {
  double time = kAbsent;
  double risk = kAbsent;
  double reliability = kAbsent;

  bool is_set_time() const { return std::isnan(risk); }
};

class Policy : public Asset {
 public:
  explicit Policy(const Spec& spec);

  bool waits() const { return spec().wait != Wait::none; }
  bool may_repair() const { return spec().action != Action::replace; }
  bool has_gauge() const { return !std::isnan(spec().gauge_sd) && spec().gauge_first != 0; }

  // Whether the first visit is infinitely far off, and whether a failed unit is then left for ever.
  bool never_visits() const { return never_visits_; }
  bool abandons() const { return never_visits_ && !spec().announced; }

  // Whether the rules after a repair change with the restart level, and not just at stale_level.
  bool remembers_restart() const;

  // The restart level from which RepairIfFresh replaces. Infinite for other actions.
  double stale_level() const;

  // Whether the inspection that follows `done` others since the last replacement is noisy.
  bool is_noisy(double done) const { return has_gauge() && !(done >= spec().gauge_first); }
  double gauge_sd() const { return spec().gauge_sd / wear_unit(); }

  // The schedule's period, and the number of them that follow the level seen.
  double period() const { return period_; }
  int periods(double level) const;
  const std::vector<double>& zones() const { return zones_; }

  // A tabulated policy's rows, and the one that holds at a level. Other policies have none.
  const std::vector<TableRow>& table() const { return table_; }
  bool is_table() const { return !table_.empty(); }
  const TableRow& row(double level) const;

  // To the next visit, from a level at which the trigger does not fire.
  Delay interval(double level) const {
    if (is_table()) return {row(level).interval};
    if (spec().schedule != Schedule::risk_based) return {period_ * periods(level)};
    return {kAbsent, spec().schedule_number, 1 - spec().schedule_number};
  }

  // Whether that visit is a planned action, as one after a wait is.
  bool plans(double level) const { return is_table() && row(level).planned; }

  Delay wait() const { return wait_; }

  // How long a delay lasts, from this level.
  double duration(const Delay& delay, const Pace& pace, double level) const;

  // The trigger fires from this level up, unless it depends on the age, where only `fires` is sure.
  double trigger_level(double restart, double age) const;

  bool has_one_trigger_level() const { return !trigger_varies_ && !is_table(); }

  bool fires(double level, double restart, double age) const {
    if (is_table()) return row(level).acts;
    return trigger_varies_ ? precise_enough(level, restart, age) : level >= new_trigger_;
  }

  // Whether a unit that a repair leaves at this level needs another action.
  bool relapses(double level, double age) const {
    return is_table() ? !row(level).keeps : fires(level, level, age);
  }

  // The level from which a unit that has just been repaired fires the trigger.
  double relapse_level(double age) const;

  // The action is a repair below this level, which may be infinite, and otherwise a replacement.
  double repair_limit(double restart, double age) const;

  // Whether the action at this level is a repair, given repair_limit's answer.
  bool repairs(double level, double limit, bool planned) const {
    if (!is_table()) return level < limit;
    return planned ? row(level).repairs_when_planned : row(level).repairs;
  }

  // The two outages, in the user's time, of a tally that is in the user's units.
  void set_outages(Tally& tally) const;
  bool has_outages() const { return has_outages_; }
  Detail outage_detail() const;

  // The outage of an inspection that no action follows at once, less what depends on the level.
  double idle_duration() const { return idle_duration_; }

 private:
  bool precise_enough(double level, double restart, double age) const;
  double precision_level(double restart, double age) const;
  double precision_relapse(double age) const;
  double likely_limit(double restart, double age) const;
  double quick_limit(double restart) const;
  double endless_time() const;
  void check_times() const;

  double period_;
  std::vector<double> zones_;
  std::vector<TableRow> table_;
  Delay wait_;
  bool trigger_varies_;
  double new_trigger_;
  double new_relapse_;
  double risky_fraction_ = 0;  // the fraction that a repair exceeds with RepairIfLikely's risk
  double idle_duration_ = 0;
  bool has_outages_ = false;
  bool never_visits_ = false;
};

}  // namespace wearwise::degrading
