#include "degrading/simulate/shape_table.hpp"

namespace wearwise::degrading {

ShapeTable::ShapeTable(const Process& process, const Delay& delay, double greatest_z)
    : process_(process), delay_(delay) {
  if (!delay.is_set_risk()) return;
  constexpr std::uint64_t kCells = std::uint64_t{14} * 64;
  first_cell_ = (std::bit_cast<std::uint64_t>(greatest_z) >> kCellShift) + 1 - kCells;
  const auto edge = [](std::uint64_t cell) { return std::bit_cast<double>(cell << kCellShift); };
  for (std::uint64_t cell = first_cell_; cell < first_cell_ + kCells; cell += 2) {
    const Pack shapes = solve(Pack::from([&](int lane) {
      const std::uint64_t own = cell + lane / 4;
      return edge(own) + (edge(own + 1) - edge(own)) * (lane % 4) / 3;
    }));
    for (const int first : {0, 4}) {  // Newton's forward differences
      const auto y = [&](int i) { return shapes[first + i]; };
      cubics_.push_back({y(0), y(1) - y(0), (y(2) - 2 * y(1) + y(0)) / 2,
                         (y(3) - 3 * y(2) + 3 * y(1) - y(0)) / 6});
    }
  }
}

void ShapeTable::operator()(std::span<double> values) const {
  for (double& value : values) value = (*this)(value);
}

}  // namespace wearwise::degrading
