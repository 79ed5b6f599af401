// How long visits take a unit out of service.
#pragma once

#include "degrading/asset.hpp"

namespace wearwise::degrading {

class Outages {
 public:
  // PoissonDurations measures work by the wear `trigger`. `asset` must outlive the result.
  explicit Outages(const Asset& asset, double trigger = 1);

  // Sets the two outages, in the user's time, of a tally that is in the user's units.
  void set(Tally& tally) const;

  bool any() const { return any_; }

  // The totals that the durations depend on.
  Detail detail() const;

  // For the solvers, in the engine's units, where each outage counts at its present value. They
  // discount only constant durations.

  // The outage of an inspection that no action follows at once, less what depends on the level.
  double idle_duration() const { return idle_duration_; }

  // The planned and the corrective outage for each unit of a total. Inspections are left out.
  const Tally& planned_per_total() const { return planned_; }
  const Tally& corrective_per_total() const { return corrective_; }

  // Adds those to the outages of a tally.
  void add_to(Tally& tally) const;

  // The present value, at the start of such an inspection or of a repair, of 1 at its end.
  double after_inspection() const { return after_inspection_; }
  double after_repair() const { return after_repair_; }

 private:
  const Asset& asset_;
  double trigger_;
  bool any_ = false;
  double idle_duration_ = 0;
  Tally planned_{};
  Tally corrective_{};
  double after_inspection_ = 1;
  double after_repair_ = 1;
};

}  // namespace wearwise::degrading
