// Stieltjes's procedure gives the recurrence of the law's orthogonal polynomials. The rule's points
// are the roots of the last, one in each lane, which Sturm's bisection finds.
#include "numerics/approximation/short_rule.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/pack.hpp"

namespace wearwise {
namespace {

// The square of the five deviations, which bounds how fast the functions' derivatives grow.
constexpr double kSteepness = 25;

struct Recurrence {
  int size = 0;  // 0 if eight points are too few
  std::array<double, kLanes> centres{};
  std::array<double, kLanes + 1> squares{};  // the first is the mass
};

// In units of the width, from `origin`. A rule of n points misses the product of n + 1 squares,
// times the function's Taylor coefficient of the degree 2n.
Recurrence recurrence_of(std::span<const WeightedPoint> points, double origin, double width,
                         double tolerance) {
  Recurrence found;
  std::vector<std::array<double, 3>> rows;  // a point, and the last two polynomials there
  rows.reserve(points.size());
  for (const auto& [point, weight] : points) {
    rows.push_back({(point - origin) / width, std::sqrt(weight), 0});
    found.squares[0] += weight;
  }
  double norm = found.squares[0];
  double error = norm;
  for (int n = 1; n <= kLanes; ++n) {
    double centre = 0;
    for (const auto& [x, now, before] : rows) centre += x * now * now;
    centre = found.centres[n - 1] = centre / norm;
    double next_norm = 0;
    for (auto& [x, now, before] : rows) {
      before = std::exchange(now, (x - centre) * now - found.squares[n - 1] * before);
      next_norm += now * now;
    }
    found.squares[n] = next_norm / std::exchange(norm, next_norm);
    error *= found.squares[n] * kSteepness / (2 * n * (2 * n - 1));
    if (error <= tolerance) {
      found.size = n;
      break;
    }
  }
  return found;
}

}  // namespace

void add_short_rule(std::span<WeightedPoint> points, double width, double tolerance,
                    std::vector<WeightedPoint>& rule) {
  if (points.empty()) return;
  const auto [least, most] = std::ranges::minmax(points, {}, &WeightedPoint::point);
  const double origin = (least.point + most.point) / 2;
  const Recurrence found = recurrence_of(points, origin, width, tolerance);
  if (found.size == 0) {
    const auto upper = std::ranges::partition(points, [&](auto& p) { return p.point < origin; });
    add_short_rule({points.begin(), upper.begin()}, width, tolerance / 2, rule);
    add_short_rule({upper.begin(), upper.end()}, width, tolerance / 2, rule);
    return;
  }
  const Pack rank = Pack::from([](int lane) { return lane + 0.5; });
  Pack x = 0;
  double reach = (most.point - origin) / width;
  for (int bit = 0; bit < 42; ++bit) {
    Pack roots_below = 0;
    Pack pivot = 1;
    for (int k = 0; k < found.size; ++k) {
      pivot = (found.centres[k] - x) - (k > 0 ? found.squares[k] / pivot : 0);
      roots_below += select(pivot < 0, Pack(1), 0);
    }
    reach /= 2;
    x += select(roots_below < rank, Pack(reach), -reach);
  }
  Pack now = 1;
  Pack before = 0;
  Pack total = 1;
  for (int k = 1; k < found.size; ++k) {
    const Pack next = (x - found.centres[k - 1]) * now - std::sqrt(found.squares[k - 1]) * before;
    before = std::exchange(now, next * (1 / std::sqrt(found.squares[k])));
    total += now * now;
  }
  const Pack weights = select(rank < found.size, 1 / total, 0);
  const double scale = found.squares[0] / sum(weights);
  for (int lane = 0; lane < found.size; ++lane)
    rule.push_back({origin + width * x[lane], scale * weights[lane]});
}

}  // namespace wearwise
