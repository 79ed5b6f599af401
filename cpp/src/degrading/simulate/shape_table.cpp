#include "degrading/simulate/shape_table.hpp"

#include <bit>

namespace wearwise::degrading {
namespace {

constexpr int kCellShift = 52 - 6;  // all of a double's mantissa but its first six bits
constexpr std::uint64_t kCells = std::uint64_t{14} * 64;  // down to greatest_z / 16,384

double cell_start(std::uint64_t cell) { return std::bit_cast<double>(cell << kCellShift); }

}  // namespace

ShapeTable::ShapeTable(const Process& process, const Delay& delay, double greatest_z)
    : process_(process), delay_(delay) {
  if (!delay.is_set_risk()) return;
  first_cell_ = (std::bit_cast<std::uint64_t>(greatest_z) >> kCellShift) + 1 - kCells;
  for (std::uint64_t cell = first_cell_; cell < first_cell_ + kCells; cell += 2) {
    const Pack shapes = solve(Pack::from([&](int lane) {
      const std::uint64_t own = cell + lane / 4;
      return cell_start(own) + (cell_start(own + 1) - cell_start(own)) * (lane % 4) / 3;
    }));
    for (const int half : {0, 1}) {  // by Newton's forward differences
      const auto y = [&](int i) { return shapes[4 * half + i]; };
      const double second = (y(2) - 2 * y(1) + y(0)) / 2;
      const double third = (y(3) - 3 * y(2) + 3 * y(1) - y(0)) / 6;
      const double step = (cell_start(cell + half + 1) - cell_start(cell + half)) / 3;
      cubics_.push_back({y(0), (y(1) - y(0) - second + 2 * third) / step,
                         (second - 3 * third) / step / step, third / step / step / step});
    }
  }
}

void ShapeTable::operator()(std::span<double> values) const {
  const std::uint64_t first_cell = first_cell_;
  const auto* const cubics = cubics_.data();
  for (double& z : values) {
    const std::uint64_t cell = std::bit_cast<std::uint64_t>(z) >> kCellShift;
    if (cell - first_cell < kCells) [[likely]] {
      const double x = z - cell_start(cell);
      const auto& [c0, c1, c2, c3] = cubics[cell - first_cell];
      z = c0 + x * (c1 + x * (c2 + x * c3));
    } else {
      z = solve(z)[0];
    }
  }
}

}  // namespace wearwise::degrading
