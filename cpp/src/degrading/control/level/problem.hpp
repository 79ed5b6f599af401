// The decision problem on the level alone, in the asset's own units: where wear and repair take a
// unit. Functions of the level are linear between knots, which run from 0 to 1.
#pragma once

#include <Eigen/Core>
#include <vector>

#include "degrading/control/prices.hpp"

namespace wearwise::control {

using Vector = Eigen::VectorXd;
using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using Index = Eigen::Index;

// A run from one level for a set time. What it is worth depends on `ends`: the values of a unit
// that is found at each knot, and then that of a failed unit. Their mean is written as the value at
// the lowest level reached, plus a share of the rise across each later cell. Unlike a weighted sum
// of the values, that keeps its digits however short the run is.
struct Run {
  double time;
  double working;  // the expected time before failure
  Price price;     // of the time, and of any wear beyond failure
  Index first;     // the lowest level reached lies in the cell above this knot
  double offset;   // and this far across that cell, as a share
  Vector shares;
  double lost = 0;  // the share of its value that the visit loses to discounting

  double at_lowest(const Vector& ends) const {
    return ends[first] + offset * (ends[first + 1] - ends[first]);
  }

  double rise(const Vector& ends) const {
    return shares.dot(ends.segment(first + 1, shares.size()) - ends.segment(first, shares.size()));
  }

  double value(const Vector& ends, double cost_rate) const {
    return (1 - lost) * (at_lowest(ends) + rise(ends)) + price.net(cost_rate);
  }
};

class Problem : public Prices {
 public:
  // `asset` must outlive the result.
  Problem(const degrading::Asset& asset, const Prices& prices)
      : Prices(prices), asset_(asset), clock_(asset.clock(0, 0)) {}

  const degrading::Asset& asset() const { return asset_; }
  bool announced() const { return asset_.spec().announced; }
  bool may_repair() const { return asset_.spec().repair != degrading::Repair::none; }

  Run run(const Vector& knots, double level, double time) const;

  // Row i: the weights on the knots of the level that a repair leaves from levels[i].
  Matrix repair_weights(const Vector& knots, const Vector& levels) const;

  // Roughly the median time to failure, and a time by which failure is certain.
  double life(double level) const;
  double longest_life(double level) const;

  // The time of a run that stands for one with no end.
  double endless_time(double level) const { return longest_life(level) + abandonment_delay; }

  // Times from next to none up to the endless one, close enough to show every local minimum of a
  // run's value.
  std::vector<double> trial_times(double level) const;

 private:
  double distance(double level) const;

  const degrading::Asset& asset_;
  wear::Clock clock_;
};

}  // namespace wearwise::control
