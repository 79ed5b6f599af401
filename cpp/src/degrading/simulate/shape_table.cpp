#include "degrading/simulate/shape_table.hpp"

#include <bit>

namespace wearwise::degrading {
namespace {

constexpr int kIndexBits = 4;
constexpr int kPlaceBits = 52 - kIndexBits;  // the rest of a double's mantissa
constexpr int kPerDoubling = 1 << kIndexBits;

// The table goes down to greatest_z / 2^14. A unit is seldom seen nearer to failure.
constexpr std::uint64_t kPanels = std::uint64_t{14} * kPerDoubling;

double start_of(std::uint64_t panel) { return std::bit_cast<double>(panel << kPlaceBits); }

std::uint64_t panel_of(double z) { return std::bit_cast<std::uint64_t>(z) >> kPlaceBits; }

// Each number's place in its panel, from -1 to 1.
WEARWISE_INLINE Pack coordinate_of(const Pack& z) {
  const Mask last_bits{std::bit_cast<double>((std::uint64_t{1} << kPlaceBits) - 1)};
  return 2 * kPerDoubling * ((Mask{z} & last_bits) | Mask{1}).bits - (2 * kPerDoubling + 1);
}

}  // namespace

ShapeTable::ShapeTable(const Process& process, const Delay& delay, double greatest_z)
    : process_(process), delay_(delay), first_(panel_of(greatest_z) + 1 - kPanels) {
  if (!delay.is_set_risk()) return;
  for (std::uint64_t panel = first_; panel < first_ + kPanels; ++panel) {
    const Pack shapes = solve(Nodes(start_of(panel), start_of(panel + 1)).levels());
    polynomials_.push_back(combine(panel_basis().powers, shapes));
  }
}

double ShapeTable::operator()(double z) const {
  const std::uint64_t panel = panel_of(z) - first_;
  if (panel >= kPanels) return solve(z)[0];
  const double x = coordinate_of(z)[0];
  double shape = 0;
  for (int k = kLanes; k-- > 0;) shape = shape * x + polynomials_[panel][k];
  return shape;
}

void ShapeTable::operator()(std::span<double> values) const {
  const std::uint64_t first = first_;
  const Pack* const polynomials = polynomials_.data();
  for (std::size_t i = 0; i < values.size(); i += kLanes) {
    std::array<std::uint64_t, kLanes> panels{};
    bool inside = true;
    for (int lane = 0; lane < kLanes && inside; ++lane) {
      panels[lane] = panel_of(values[i + lane]) - first;
      inside = panels[lane] < kPanels;
    }
    const Pack z = Pack::load(&values[i]);
    if (!inside) [[unlikely]] {
      solve(z).store(&values[i]);
      continue;
    }
    Block rows;
    for (int lane = 0; lane < kLanes; ++lane) rows[lane] = polynomials[panels[lane]];
    const Block coefficients = transposed(rows);
    const Pack x = coordinate_of(z);
    const Pack square = x * x;
    const auto pair = [&](int k)
                          WEARWISE_LAMBDA { return coefficients[k] + x * coefficients[k + 1]; };
    ((pair(0) + square * pair(2)) + (square * square) * (pair(4) + square * pair(6)))
        .store(&values[i]);
  }
}

Pack ShapeTable::solve(const Pack& z) const {
  return shape_at(process_, z, {delay_.reliability, delay_.risk});
}

}  // namespace wearwise::degrading
