// The innermost loop of the solver on the level: an increment's density, summed against the powers
// of a panel's coordinate.
#pragma once

#include "numerics/panel.hpp"
#include "numerics/quadrature.hpp"

namespace wearwise::wear {

// The logarithm of the density of s = log(S / shape), less its value at 0, has the form
// linear * s + rising * (exp(s) - 1) + falling * (exp(-s) - 1).
struct Exponent {
  // Given exp(s) and exp(-s) too. Little cancels, however large the shape is.
  WEARWISE_INLINE Pack at(const Pack& s, const Pack& ratio, const Pack& inverse) const {
    return linear * s + (ratio - 1) * (rising - falling * inverse);
  }

  Pack linear;
  Pack rising;
  Pack falling;
};

// An increment lands at the coordinate offset + stretch * exp(s).
struct Landing {
  // Sets the moments over a rule in s that has its points in pairs. `width` is its greatest range.
  void sum(const Quadrature& rule, double width, double digits, Block& moments) const;

  Exponent exponent;
  Pack stretch;
  Pack offset;
  Pack peak;  // the density of s at 0
  bool own;   // the panel is the one that it starts from, so the moments are those of add_changes
};

}  // namespace wearwise::wear
