// A degrading asset in the engine's own units, so that the user's cannot matter: a unit fails at
// the wear 1, and a new unit's mean wear reaches 1 at the time 1.
#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <vector>

#include "degrading/spec.hpp"
#include "wear/mixed_life.hpp"

namespace wearwise::degrading {

using namespace wear;

// What a study's numbers are prepared for.
struct Purpose {
  double discount_rate = 0;  // in the user's time
  double digits = 24;        // of the integral over the pace in a policy's rules
};

class Asset {
 public:
  explicit Asset(const Spec& spec, const Purpose& purpose = {});

  const Spec& spec() const { return spec_; }
  const Process& process() const { return *spec_.process; }
  const Hazards& hazards() const { return hazards_; }
  double digits() const { return digits_; }

  double wear(double reading) const { return (reading - spec_.new_level) / range_; }
  double wear_left(double reading) const { return (spec_.failure_level - reading) / range_; }
  double reading(double wear) const { return spec_.new_level + wear * range_; }
  double wear_unit() const { return std::abs(range_); }
  double time_unit() const { return time_unit_; }

  bool has_power() const { return spec_.power != 1; }
  bool has_spread() const { return spec_.spread >= kLeastSpread; }
  bool accelerates() const { return spec_.acceleration > 0; }

  bool has_gauge() const { return !std::isnan(spec_.gauge_sd) && spec_.gauge_first != 0; }
  double gauge_sd() const { return spec_.gauge_sd / wear_unit(); }

  // Whether the inspection that follows `done` others since the last replacement is noisy.
  bool is_noisy(double done) const { return has_gauge() && !(done >= spec_.gauge_first); }

  // Of a unit of the pace 1 that last restarted at the wear `restart`.
  Clock clock(double restart, double age) const {
    if (restart > 0 && accelerates()) return accelerated(restart, age);
    return {new_unit_, 1 / new_unit_, spec_.power, age};
  }

  // The rule over the paces that lives are mixed by. It is empty if there is no spread.
  std::span<const Pace> paces() const;

  // The lives of units at the distance z from failure, given what they have shown of their paces.
  // With no evidence, they have the whole fleet's mix of paces. All is in standard form, and paces
  // of a probability under exp(-depth) are left out.
  MixedLife life(const Pack& z, Evidence evidence = {}, double depth = 60) const;

  // The least wear at any age, but for a probability of exp(-depth).
  double lowest_level(double depth) const;

  // The relative error of an interval that changes no probability by more than exp(-digits) of
  // itself. The more regular the wear, the steeper is the risk of failure in time.
  double interval_tolerance(double digits) const {
    constexpr double kRounding = 1e-12;
    return std::max(std::exp(-digits) / (1 + 1 / std::sqrt(new_unit_)), kRounding);
  }

  // A user's time in the engine's units. An infinite one, for a visit that never comes, becomes a
  // time so long that it makes no difference.
  double finite_time(double time) const {
    return time == kInfinity ? endless_time() : time / time_unit_;
  }
  double endless_time() const;

  // A repair at the wear y leaves floor + fraction * (ceiling - floor).
  double repair_floor(double restart) const {
    return spec_.repair == Repair::past_dependent ? restart : 0;
  }

  double repair_ceiling(double y) const {
    return spec_.repair == Repair::controlled ? wear(spec_.restart_level) : y;
  }

  // Converts a tally to the user's units, all but its outages.
  void to_user_units(Tally& tally) const;

  // Converts rates per unit of the engine's time, and their errors, to the user's units.
  void to_user_units(Solution& solution) const;

 private:
  Clock accelerated(double restart, double age) const;

  Spec spec_;
  double range_;
  double digits_;
  double time_unit_;
  double new_mean_;
  double new_unit_;
  Hazards hazards_;

  // Made on first use, since many policies never need it. Threads share an asset.
  struct PaceRule {
    std::mutex mutex;
    std::atomic<bool> made = false;
    std::vector<Pace> paces;
  };
  std::shared_ptr<PaceRule> rule_;
};

}  // namespace wearwise::degrading
