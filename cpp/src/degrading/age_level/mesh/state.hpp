// What a unit's future depends on besides its level, and where it is not smooth.
#pragma once

#include <compare>
#include <vector>

#include "degrading/policy/policy.hpp"
#include "numerics/approximation/lobatto.hpp"

namespace wearwise::degrading::age_level {

struct Range {
  double low;
  double high;

  double middle() const { return (low + high) / 2; }
  double width() const { return high - low; }

  // The two end nodes lie just inside, so that a jump there is seen from this side. This is their
  // distance from the middle.
  double radius() const { return width() / 2 - std::min(1e-13 + 1e-12 * width(), 1e-3 * width()); }
  Pack nodes() const { return middle() + radius() * lobatto_basis().nodes; }

  // From -1 to 1 at the end nodes, so that a unit that hardly moves from one is not taken to drift.
  double coordinate(double x) const { return (x - middle()) / radius(); }
};

// As much of a unit's last restart as its future depends on. The rest is 0, as for a new unit.
struct Restart {
  double level = 0;
  double priced_level = 0;  // for costs and durations; see StateSpace::prices_restart_level
  double age = 0;
  int cell = 0;  // with StateSpace::has_runs, the cell and the node that the run starts from
  int node = 0;

  auto operator<=>(const Restart&) const = default;
};

// All that the rules know of a unit at a visit, but for its level.
struct Past {
  Restart restart;
  double time;  // since restart.age

  double age() const { return restart.age + time; }
  Readings at(const Pack& levels) const { return {levels, age(), restart.level, restart.age}; }
};

// Which of these a study's V depends on.
struct StateSpace {
  StateSpace(const Policy& policy, Detail detail);

  // What counts of a repair at this age, which leaves this level at a node of a cell.
  Restart restart(double level, double age, int cell, int node) const;

  // Whether each node of the meshes of restarts has a run: meshes of its own, in the time since the
  // restart, up to the next repair or replacement. A schedule that goes by that time needs them.
  // They also serve where the nodes would share no meshes anyway, since they need no iteration.
  bool has_runs;

  // Whether each pace has meshes of its own. A repair draws a new pace, and age and level then no
  // longer say all that is known of it, unless the schedule has them count from the restart.
  bool keeps_paces;

  // Whether the age since the last replacement matters, and not just that since the restart.
  bool keeps_age;

  // Whether V depends on either age. If not, every visit counts as one at the age 0.
  bool follows_age;

  // Whether V depends on the restart level, beyond its side of `stale_level`.
  bool keeps_restart_level;

  // Whether only costs and durations depend on it. V is then linear in it, so two sets of meshes
  // stand for all: a unit that restarts at the level r is priced at 1 with the chance r, else at 0.
  bool prices_restart_level;

  double stale_level;
};

// What is decided for a unit that a repair has just left at this level.
Decision decide_after_repair(const Policy& policy, double level, double age);

// The levels at which a visit's outcome jumps or has a kink, in order, but for moving_kink.
std::vector<double> breaks_at(const Policy& policy, Occasion occasion, const Past& past);

// The level among these at which the schedule has a kink that depends on the past. Absent if none.
// After a repair, the level is the unit's restart level too.
double moving_kink(const Policy& policy, Occasion occasion, const Past& past, const Range& levels);

// Schedule::kink_margin for a unit at this level, which is 0 at that kink.
double kink_margin(const Policy& policy, Occasion occasion, const Past& past, double level);

// The logarithm of the time, among these, at which that kink passes a level. Absent if it does not.
double log_time_of_kink(const Policy& policy, Occasion occasion, const Restart& restart,
                        double level, const Range& log_times);

}  // namespace wearwise::degrading::age_level
