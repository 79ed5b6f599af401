#include "degrading/control/prices.hpp"

#include <initializer_list>

#include "degrading/outages.hpp"
#include "numerics/error.hpp"

namespace wearwise::control {
namespace {

// What is discounted by exp(-40) is lost in rounding.
constexpr double kWorthlessAfter = 40;

// Where the interest on a corrective replacement is less than this share of the cost of downtime,
// the net cost of abandoning a unit is the difference of two huge numbers. That rule is then kept
// out of the equations, as it is with no discounting, which loosens the bound by this share at
// most.
constexpr double kNegligibleInterest = 1e-6;

// A replacement that is put off for this many lives costs what one put off for ever does.
constexpr double kEndlessLives = 1e9;

}  // namespace

Prices::Prices(const degrading::Asset& asset, const Costs& costs, bool planned_visits) {
  const degrading::Outages outages(asset);
  const wear::Hazards& hazards = asset.hazards();
  const auto price = [&](std::initializer_list<Total> totals) {
    Tally tally{};
    for (const Total total : totals) tally[total] = 1;
    asset.to_user_units(tally);
    outages.set(tally);
    if (hazards.discounts()) {
      for (const Total outage : {kPlannedOutage, kCorrectiveOutage}) {
        tally[outage] =
            hazards.discounted_time(tally[outage] / asset.time_unit())[0] * asset.time_unit();
      }
    }
    return Price{figures(tally, costs)[0], calendar_time(tally) / asset.time_unit()};
  };
  idle = price({kInspections});
  closing = price({kInspections, kClosingInspections});
  downtime = price({kDowntime});
  repair = {price({kRepairs}), price({kRepairLevel}), price({kRepairRemoved})};
  failed_repair = {price({kFailedRepairs}), price({kFailedLevel}), price({kFailedRemoved})};
  preventive = {price({kPreventive}), price({kPreventiveLevel}), {}};
  corrective = {price({kCorrective}), price({kCorrectiveLevel}), {}};
  after_inspection = outages.after_inspection();
  after_repair = outages.after_repair();
  may_plan = planned_visits && closing.cost > 0;

  if (idle.time > 0) endless.inspecting = idle.rate();
  if (asset.spec().announced) return;
  // Below the cost rate of downtime less this interest, it never pays to put off a replacement.
  const double interest = hazards.discount_rate * (corrective.at(1) + closing).cost;
  if (interest > kNegligibleInterest * downtime.rate()) {
    abandonment_delay = kWorthlessAfter / hazards.discount_rate;
  } else {
    endless.abandoning = downtime.rate() - interest;
    endless.postponing = (downtime + corrective.per_found).rate();
  }
}

std::vector<TableRow> EndlessRules::table(const degrading::Asset& asset, double life) const {
  if (inspecting < std::min(abandoning, postponing)) {
    throw Error(Status::unsupported,
                "It is cheapest to keep the unit under inspection and never run it, at " +
                    shown(inspecting / asset.time_unit()) +
                    " per unit of time. Raise costs.planned_outage to what lost service costs.");
  }
  return {{.level = 0, .interval = abandoning <= postponing ? kInfinity : kEndlessLives * life}};
}

}  // namespace wearwise::control
