// shape_at for one probability, tabulated, because a simulation needs it at every visit.
#pragma once

#include <cstdint>
#include <vector>

#include "degrading/policy/policy.hpp"

namespace wearwise::degrading {

// A polynomial on each of 16 panels to a factor of 2 in z, so that a number's first bits are its
// panel's index, and the rest its place in the panel.
class ShapeTable {
 public:
  // Empty, and of no use, unless `delay` is a set risk.
  ShapeTable(const Process& process, const Delay& delay, double greatest_z);

  double operator()(double z) const;

  // Replaces each z by its shape. There must be whole packs of them.
  void operator()(std::span<double> values) const;

 private:
  Pack solve(const Pack& z) const;

  const Process& process_;
  Delay delay_;
  std::uint64_t first_;
  std::vector<Pack> polynomials_;  // each panel's coefficients, for a coordinate from -1 to 1
};

}  // namespace wearwise::degrading
