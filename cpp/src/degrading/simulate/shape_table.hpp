// shape_at for one probability, tabulated, because a simulation needs it at every visit.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "degrading/policy/policy.hpp"

namespace wearwise::degrading {

// Cubics on 64 cells to each factor of 2 in z, so that a number's bits are its cell's index.
class ShapeTable {
 public:
  // Empty unless `delay` is a set risk.
  ShapeTable(const Process& process, const Delay& delay, double greatest_z);

  // Replaces each z by its shape.
  void operator()(std::span<double> values) const;

 private:
  EIGEN_DONT_INLINE Pack solve(const Pack& z) const {
    return shape_at(process_, z, {delay_.reliability, delay_.risk});
  }

  const Process& process_;
  Delay delay_;
  std::uint64_t first_cell_ = 0;
  std::vector<std::array<double, 4>> cubics_;  // in the distance from each cell's start
};

}  // namespace wearwise::degrading
