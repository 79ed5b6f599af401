#include "forecast/interval_table.hpp"

#include "numerics/threads.hpp"

namespace wearwise::forecast {
namespace {

// Positions are counted in cells: x follows -log(1 - level), and y follows age / (1 + age).
constexpr std::size_t kCells = 64;
constexpr std::size_t kNodes = 2 * kCells + 1;

// The table ends where 2 % of the wear at failure is left, and at 19 mean lives.
constexpr double kCellsPerLogDistance = kCells / 3.9;
constexpr double kCellsPerAgeShare = kCells / 0.95;

// The relative error allowed in an interval: at the worst place of the worst cell. The errors
// change sign within each cell, so their effect on a total is far smaller.
constexpr double kTolerance = 1e-3;

// The error of a quadratic through 0, 1/2 and 1 is greatest this far from either end.
constexpr double kWorstPlace = 0.2113;

std::array<double, 3> quadratic_weights(double t) {
  return {(2 * t - 1) * (t - 1), 4 * t * (1 - t), t * (2 * t - 1)};
}

// The logarithms of the intervals at the positions place(0) to place(count - 1).
template <class Place>
std::vector<double> log_intervals_at(const degrading::Schedule& schedule, std::size_t count,
                                     const Place& place) {
  std::vector<double> values(count + kLanes);
  for (std::size_t first = 0; first < count; first += kLanes) {
    const Pack x = Pack::from(count - first, [&](int lane) { return place(first + lane).first; });
    const Pack y = Pack::from(count - first, [&](int lane) { return place(first + lane).second; });
    const Pack share = y / kCellsPerAgeShare;
    log(schedule.intervals({-expm1(-x / kCellsPerLogDistance), share / (1 - share)}))
        .store(&values[first]);
    checkpoint();
  }
  return values;
}

}  // namespace

IntervalTable::IntervalTable(const degrading::Schedule& schedule)
    : log_intervals_(log_intervals_at(schedule, kNodes * kNodes,
                                      [](std::size_t node) {
                                        const std::size_t row = node / kNodes;
                                        return std::pair(0.5 * static_cast<double>(row),
                                                         0.5 * static_cast<double>(node % kNodes));
                                      })),
      holds_(kCells * kCells, 1),
      of_new_unit_(schedule.intervals({0})[0]) {
  for (const double across : {kWorstPlace, 1 - kWorstPlace}) {
    for (const double along : {kWorstPlace, 1 - kWorstPlace}) {
      const auto place = [&](std::size_t cell) {
        const std::size_t row = cell / kCells;
        return std::pair(static_cast<double>(row) + across,
                         static_cast<double>(cell % kCells) + along);
      };
      const std::vector<double> exact = log_intervals_at(schedule, holds_.size(), place);
      for (std::size_t cell = 0; cell < holds_.size(); ++cell) {
        const auto [x, y] = place(cell);
        if (!(std::abs(interpolated(x, y) - exact[cell]) < kTolerance)) holds_[cell] = 0;
      }
    }
  }
}

double IntervalTable::interpolated(double x, double y) const {
  if (!(x >= 0 && x < kCells && y >= 0 && y < kCells)) return kAbsent;
  const auto row = static_cast<std::size_t>(x);
  const auto column = static_cast<std::size_t>(y);
  if (holds_[row * kCells + column] == 0) return kAbsent;
  const auto across = quadratic_weights(x - static_cast<double>(row));
  const auto along = quadratic_weights(y - static_cast<double>(column));
  double sum = 0;
  for (std::size_t i = 0; i < 3; ++i) {
    const double* const nodes = &log_intervals_[(2 * row + i) * kNodes + 2 * column];
    sum += across[i] * (along[0] * nodes[0] + along[1] * nodes[1] + along[2] * nodes[2]);
  }
  return sum;
}

Pack IntervalTable::intervals(const Pack& level, const Pack& age) const {
  const Pack x = -kCellsPerLogDistance * log(1 - level);
  const Pack y = kCellsPerAgeShare * age / (1 + age);
  const Pack logs = Pack::from([&](int lane) { return interpolated(x[lane], y[lane]); });
  const Mask holds = logs > -kInfinity;
  const Pack found = select(holds, exp(select(holds, logs, 0)), kAbsent);
  return select(abs(level) + age <= 0, of_new_unit_, found);
}

}  // namespace wearwise::forecast
