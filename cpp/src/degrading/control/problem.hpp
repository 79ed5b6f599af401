// The decision problem, in the asset's own units: what each event costs, and where wear and repair
// take a unit. Functions of the level are linear between knots, which run from 0 to 1.
#pragma once

#include <Eigen/Core>
#include <span>
#include <vector>

#include "degrading/control/best.hpp"
#include "degrading/outages.hpp"

namespace wearwise::control {

using Vector = Eigen::VectorXd;
using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using Index = Eigen::Index;

struct Price {
  double cost = 0;
  double time = 0;

  // What is left of the cost once the time has been paid for at the rate `gain`.
  double net(double gain) const { return cost - gain * time; }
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

// A run from one level for a set time. It ends on values that stand at the knots, followed by one
// for a failed unit, and its mean is the value at its anchor plus a share of each later rise.
struct Run {
  double time;
  double working;  // the expected time before failure
  Price price;     // of the time, and of any wear beyond failure
  Index first;     // the anchor lies this far on from this knot, as a share of the cell
  double offset;
  Vector shares;

  double anchor(const Vector& ends) const {
    return ends[first] + offset * (ends[first + 1] - ends[first]);
  }

  double rise(const Vector& ends) const {
    return shares.dot(ends.segment(first + 1, shares.size()) - ends.segment(first, shares.size()));
  }

  double value(const Vector& ends, double gain) const {
    return anchor(ends) + rise(ends) + price.net(gain);
  }
};

class Problem {
 public:
  Problem(const degrading::Spec& spec, const Costs& costs, bool planned_visits);

  const degrading::Asset& asset() const { return asset_; }
  bool announced() const { return asset_.spec().announced; }
  bool may_repair() const { return asset_.spec().repair != degrading::Repair::none; }

  // Where an inspection that ends in an action is free, it can do all that a planned visit can.
  bool may_plan() const { return planned_visits_ && closing.cost > 0; }

  Run run(const Vector& knots, double level, double time) const;

  // Row i: the weights on the knots of the level that a repair leaves from levels[i].
  Matrix repair_weights(const Vector& knots, const Vector& levels) const;

  // Roughly the median time to failure, and a time by which failure is certain.
  double life(double level) const;
  double longest_life(double level) const;

  // Times from next to none up to the longest life, close enough to show every dip in a run's
  // value.
  std::vector<double> trial_times(double level) const;

  Price idle;     // an inspection that no action follows at once
  Price closing;  // one that leads to an action, or finds a failure
  Price downtime;
  ActionPrice repair;
  ActionPrice failed_repair;
  ActionPrice preventive;
  ActionPrice corrective;

 private:
  double distance(double level) const;

  degrading::Asset asset_;
  wear::Clock clock_;
  bool planned_visits_;
};

}  // namespace wearwise::control
