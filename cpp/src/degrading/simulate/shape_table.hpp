// shape_at for one probability, tabulated, because a simulation needs it at every visit.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <vector>

#include "degrading/policy/policy.hpp"

namespace wearwise::degrading {

// Cubics on 64 cells to each factor of 2 in z, so that a number's bits are its cell's index.
class ShapeTable {
 public:
  // Empty unless `delay` is a set risk.
  ShapeTable(const Process& process, const Delay& delay, double greatest_z);

  WEARWISE_INLINE double operator()(double z) const {
    const auto bits = std::bit_cast<std::uint64_t>(z);
    const std::uint64_t cell = (bits >> kCellShift) - first_cell_;
    if (cell >= cubics_.size()) return solve(z)[0];
    const double x = static_cast<double>(static_cast<std::int64_t>(bits & kWithinCell)) * kPerBit;
    const auto& [c0, c1, c2, c3] = cubics_[cell];
    return c0 + x * (c1 + (x - 1) * (c2 + (x - 2) * c3));
  }

  // The same in place, for many at once.
  void operator()(std::span<double> values) const;

 private:
  static constexpr int kCellShift = 52 - 6;
  static constexpr std::uint64_t kWithinCell = (std::uint64_t{1} << kCellShift) - 1;
  static constexpr double kPerBit = 3.0 / (kWithinCell + 1);  // a cell runs from x = 0 to 3

  EIGEN_DONT_INLINE Pack solve(const Pack& z) const {
    return shape_at(process_, z, {delay_.reliability, delay_.risk});
  }

  const Process& process_;
  Delay delay_;
  std::uint64_t first_cell_ = 0;
  std::vector<std::array<double, 4>> cubics_;
};

}  // namespace wearwise::degrading
