// The two ways in which a level moves, wear and repair, integrated against panels' polynomials.
//
// Each integral runs over the part of the panel that holds any mass, in a variable that has no
// pole: the logarithm of the increment, or the logit of the repair's fraction. The number of Gauss
// points comes from formulas that were fitted to lie above the number needed in random cases.
#pragma once

#include "wear/process.hpp"

namespace wearwise::degrading {

using namespace wear;

// The wear added to each of eight levels over an interval.
class Increments {
 public:
  Increments(const RisingProcess& process, const Nodes& from, double unit, const Pack& shape,
             const Precision& precision);

  // Outside these levels there is no mass.
  double lowest() const { return lowest_; }
  double highest() const { return highest_; }

  // The moments of the coordinate on the panel [low, high]. False if nothing lands there.
  bool land(double low, double high, Block& moments) const {
    if (!process_.land(origins_, low, high, moments)) return false;
    if (low != origins_.nodes.bottom || high != origins_.nodes.top) return true;
    const Pack stayed = std::exchange(moments[0], 0);
    add_moments(moments, 1 - 2 * panel_basis().below_top, stayed);
    return true;
  }

  // The same, but on the nodes' own panel it gives the changes that add_changes sums.
  bool land_or_change(double low, double high, Block& moments) const {
    return process_.land(origins_, low, high, moments);
  }

  // The same where only the mass matters, which it puts at the panel's middle. `at_failure` has the
  // chances of staying below the level 1 and not. False if rounding would show.
  bool land_mass(double low, double high, const Tails& at_failure, Block& moments) const;

 private:
  const RisingProcess& process_;
  Origins origins_;
  double lowest_;
  double highest_;
};

// The law of the fraction that a repair leaves, Beta(a, b).
class Fractions {
 public:
  Fractions(double a, double b, const Precision& precision);

  // The same as Increments::land, for the levels floor + fraction * (ceiling - floor).
  bool land(double floor, const Nodes& ceiling, double low, double high, Block& moments) const;

 private:
  Pack score(const Pack& logit) const;
  Pack log_density(const Pack& logit, const Pack& odds) const;
  Pack end_mass(const Mask& lanes, const Pack& logit, bool lower) const;

  double a_;
  double b_;
  double peak_;
  double peak_exponent_;
  double least_ = 0;  // the logits between which the mass lies
  double greatest_ = 0;
  double digits_;
  bool polynomial_;
};

}  // namespace wearwise::degrading
