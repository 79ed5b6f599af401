// What each event costs and how long it takes, in the asset's own units.
//
// Both solvers work with net costs: an event's cost, less its time at a trial cost rate. The least
// cost rate is the one at which the best rule's net cost from one replacement to the next is 0.
// The same holds with a discount rate, once costs and times are taken at their present values.
// Net costs stay of the size of one life's cost however small that rate is, so no digits are lost.
#pragma once

#include <algorithm>

#include "degrading/asset.hpp"
#include "degrading/control/best.hpp"

namespace wearwise::control {

enum Visit : int { kInspection, kPlanned };

struct Price {
  double cost = 0;
  double time = 0;

  double net(double cost_rate) const { return cost - cost_rate * time; }
  double rate() const { return cost / time; }
  Price operator+(const Price& other) const { return {cost + other.cost, time + other.time}; }
  Price operator*(double count) const { return {cost * count, time * count}; }
};

struct ActionPrice {
  Price constant;
  Price per_found;
  Price per_removed;

  Price at(double found, double left = 0) const {
    return constant + per_found * found + per_removed * (found - left);
  }
};

// The cost rates of the rules that never end a cycle, which the optimality equations leave out.
struct EndlessRules {
  double least() const { return std::min({inspecting, abandoning, postponing}); }

  // The cheapest of them as a table, for a unit that lasts about `life`.
  std::vector<TableRow> table(const degrading::Asset& asset, double life) const;

  double inspecting = kInfinity;  // one inspection straight after another
  double abandoning = kInfinity;  // no visit ever
  double postponing = kInfinity;  // a replacement that is ever further off
};

struct Prices {
  Prices(const degrading::Asset& asset, const Costs& costs, bool planned_visits);

  Price idle;     // an inspection that no action follows at once
  Price closing;  // one that leads to an action, or finds a failure
  Price downtime;
  ActionPrice repair;
  ActionPrice failed_repair;
  ActionPrice preventive;
  ActionPrice corrective;

  // The present value, when an idle inspection or a repair starts, of 1 at its end.
  double after_inspection;
  double after_repair;

  // Whether planned visits are worth searching. Where an inspection that ends in an action is free,
  // it can do all that they can.
  bool may_plan;

  // With discounting, leaving a hidden failure for ever has a finite cost, and is a choice like any
  // other. A visit that is this much later than the failure stands for it. Otherwise this is 0.
  double abandonment_delay = 0;

  EndlessRules endless;
};

}  // namespace wearwise::control
