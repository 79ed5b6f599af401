// A degrading asset in the engine's own units, so that the user's cannot matter: a unit fails at
// the wear 1, and a new unit's mean wear reaches 1 at the time 1.
#pragma once

#include "degrading/process.hpp"
#include "degrading/spec.hpp"

namespace wearwise::degrading {

class Asset {
 public:
  explicit Asset(const Spec& spec);

  const Spec& spec() const { return spec_; }
  const Family& family() const { return *spec_.family; }

  double wear(double reading) const { return (reading - spec_.new_level) / range_; }
  double wear_left(double reading) const { return (spec_.failure_level - reading) / range_; }
  double reading(double wear) const { return spec_.new_level + wear * range_; }
  double wear_unit() const { return std::abs(range_); }
  double time_unit() const { return time_unit_; }

  bool ages() const { return spec_.power != 1; }
  bool accelerates() const { return spec_.acceleration > 0; }

  // Of a unit that last restarted at the wear `restart`.
  Pace pace(double restart, double age) const {
    if (restart > 0 && accelerates()) return accelerated(restart, age);
    return {new_unit_, 1 / new_unit_, spec_.power, age};
  }

  // A repair at the wear y leaves floor + fraction * (ceiling - floor).
  double repair_floor(double restart) const {
    return spec_.repair == Repair::past_dependent ? restart : 0;
  }

  double repair_ceiling(double y) const {
    return spec_.repair == Repair::controlled ? wear(spec_.restart_level) : y;
  }

  // Converts a tally to the user's units, all but its outages.
  void to_user_units(Tally& tally) const;

 private:
  Pace accelerated(double restart, double age) const;

  Spec spec_;
  double range_;
  double time_unit_;
  double new_mean_;
  double new_unit_;
};

}  // namespace wearwise::degrading
