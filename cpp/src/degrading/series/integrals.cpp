#include "degrading/series/integrals.hpp"

#include <algorithm>

#include "numerics/threads.hpp"

namespace wearwise::degrading::series {
namespace {

// The Gauss rule of 16 points on [0, 1], in two packs.
struct PieceRule {
  PieceRule() {
    const GaussRule rule = gauss_rule(2 * kLanes);
    for (std::size_t half = 0; half < 2; ++half) {
      nodes[half] = Pack::load(&rule.nodes[half * kLanes]);
      weights[half] = Pack::load(&rule.weights[half * kLanes]);
      const Pack x = 2 * nodes[half] - 1;
      Pack before = 1;
      Pack legendre = x;
      for (int k = 1; k < 15; ++k)
        before = std::exchange(legendre, ((2 * k + 1) * x * legendre - k * before) / (k + 1));
      last_even[half] = 29 * weights[half] * before;
      last_odd[half] = 31 * weights[half] * legendre;
    }
  }

  std::array<Pack, 2> nodes;
  std::array<Pack, 2> weights;
  // The weights that give a function's Legendre coefficients of the degrees 14 and 15.
  std::array<Pack, 2> last_even;
  std::array<Pack, 2> last_odd;
};

// The rule is exact to the degree 31. Its error is under this share of the last two coefficients
// even where they fall only as the square of the degree, and is far less for a smooth function.
constexpr double kErrorShare = 0.1;

// The chance of failure rises over the scatter of one step. The top piece is this many standard
// deviations of a step wide, and each lower piece may be twice as wide as the one above.
constexpr double kTopDeviations = 5;

// Regular wear has a narrow peak of density at each inspection. A piece that is no wider than this
// many of a peak's standard deviations cannot hide one between its points.
constexpr double kMostDeviations = 10;

// The run's totals are singular at failure, and so is the density at no wear unless a step adds at
// least this shape. The piece at such an end is no wider than this, in standard form, and counts as
// being there if it ends within this share of its width.
constexpr double kSmoothShape = 3;
constexpr double kSingularWidth = 1.5;
constexpr double kNearSingular = 0.1;

// A last piece may be this much wider than planned, rather than leave a sliver below it.
constexpr double kLastPieceStretch = 1.3;

}  // namespace

Integrals::Integrals(std::span<const Runs> runs, std::span<const double> weights, Lane least_time,
                     double time_rtol)
    : runs_(runs), weights_(weights), least_time_(least_time), time_rtol_(time_rtol) {
  for (int pace = 0; pace < std::ssize(runs); ++pace)
    time_so_far_ += weights[pace] * runs[pace].closed_form()[least_time];
  for (int pace = 0; pace < std::ssize(runs); ++pace) {
    checkpoint();
    for (const Group& group : runs[pace].groups()) cover(pace, group);
  }
}

void Integrals::cover(int pace, const Group& group) {
  const double unit = group.clock.unit;
  const double step = group.step * unit;
  const double end_width = std::min(kSingularWidth * unit, (group.high - group.low) / 2);
  double top = group.high;
  double low = group.low;
  if (1 - top < kNearSingular * end_width) {
    add({pace, &group, top, -end_width, true});
    top -= end_width;
  }
  const bool singular_below = low < kNearSingular * end_width && group.step < kSmoothShape;
  if (singular_below) low = std::min(low + end_width, top);
  for (double width = kTopDeviations * std::sqrt(unit * (step + unit)); top > low; width *= 2) {
    const double deviation = std::sqrt(unit * std::max(top, step));
    if (deviation < step) width = std::min(width, kMostDeviations * deviation);
    const double bottom = top - low < kLastPieceStretch * width ? low : top - width;
    add({pace, &group, top, bottom - top, false});
    top = bottom;
  }
  if (singular_below) add({pace, &group, group.low, low - group.low, true});
}

void Integrals::add(Piece piece) {
  integrate(piece);
  time_so_far_ += piece.value[least_time_];
  pieces_.push_back(piece);
}

void Integrals::integrate(Piece& piece) const {
  static const PieceRule rule;
  Pack even = 0;
  Pack odd = 0;
  piece.value = 0;
  const double scale = weights_[piece.pace] * std::abs(piece.reach) * (piece.to - piece.from);
  const double slack = time_rtol_ * time_so_far_ / scale;
  for (std::size_t half = 0; half < 2; ++half) {
    const Pack u = piece.from + (piece.to - piece.from) * rule.nodes[half];
    const Pack cube = u * u * u;
    const Pack offset = piece.reach * (piece.singular ? cube * u : u);
    const Pack slope = piece.singular ? 4 * cube : 1;
    const Block by_point = transposed(runs_[piece.pace].integrand(
        *piece.group, piece.origin + offset, (1 - piece.origin) - offset, slack));
    piece.value += combine(by_point, slope * rule.weights[half]);
    even += combine(by_point, slope * rule.last_even[half]);
    odd += combine(by_point, slope * rule.last_odd[half]);
  }
  piece.value *= scale;
  piece.error = kErrorShare * scale * (abs(even) + abs(odd));
}

// The pieces with the least errors stay, until they hold half of what is allowed.
void Integrals::refine(const Pack& allowed) {
  const Pack per_allowed = 1 / allowed;
  std::vector<std::pair<double, std::size_t>> order;
  order.reserve(pieces_.size());
  for (const Piece& piece : pieces_)
    order.emplace_back(largest(piece.error * per_allowed), order.size());
  std::ranges::sort(order);
  Pack kept = 0;
  for (const auto& [excess, index] : order) {
    const Pack with = kept + pieces_[index].error * per_allowed;
    if (largest(with) < 0.5) {
      kept = with;
      continue;
    }
    checkpoint();
    Piece upper = pieces_[index];
    upper.from = pieces_[index].to = (upper.from + upper.to) / 2;
    integrate(pieces_[index]);
    integrate(upper);
    pieces_.push_back(upper);
  }
}

}  // namespace wearwise::degrading::series
