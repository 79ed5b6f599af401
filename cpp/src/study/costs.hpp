// Prices, and the figures that they make of a tally.
#pragma once

#include <array>
#include <string_view>

#include "numerics/limits.hpp"
#include "study/tally.hpp"

namespace wearwise {

// An action's cost or duration.
struct Linear {
  double constant = 0;
  double level = 0;
  double recovery = 0;
  double restart = 0;

  // The sum over `count` actions, given the sums of the other three quantities.
  double sum(double count, double found, double removed, double restarted) const {
    return constant * count + level * found + recovery * removed + restart * restarted;
  }
};

// The costs, or the durations, of the actions. Each method sums one kind over a tally.
struct ActionAmounts {
  Linear repair;
  Linear failed_repair{kAbsent};
  Linear preventive;
  Linear corrective;

  double* slot(std::string_view path);
  Detail detail() const;
  bool depends_on_failed_wear() const { return corrective.level + corrective.recovery > 0; }
  double repairs(const Tally& tally) const;
  double failed_repairs(const Tally& tally) const;
  double preventives(const Tally& tally) const;
  double correctives(const Tally& tally) const;
};

// Copies a bound on each total's error so that differences of totals add their errors.
Tally as_error_bounds(Tally errors);

struct Costs {
  double inspection = 0;
  double noisy_inspection = 0;
  ActionAmounts actions;
  double downtime = 0;
  double planned_outage = 0;
  double corrective_outage = kAbsent;
  double inspection_included = 0;
  double discount_rate = 0;

  double* slot(std::string_view path);
  std::array<double, kRateCount> by_cause(const Tally& tally) const;
};

// What users see of a tally, in this order: the cost, the uptime, the rates, the cost by cause.
inline constexpr int kFigureCount = 2 + 2 * kRateCount;
using Figures = std::array<double, kFigureCount>;

Figures figures(const Tally& tally, const Costs& costs);

// Puts the uptime and the rates of `plain` into `discounted`. Only money is discounted.
void keep_plain_rates(Figures& discounted, const Figures& plain);

}  // namespace wearwise
