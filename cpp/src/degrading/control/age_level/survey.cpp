// Thins out the options of an induction.
//
// The further off a visit is, the less its exact age matters. So as the induction moves away from
// an option, that is dropped once its two neighbours serve nearly as well at every level. The bound
// allows for the ages between any two options, so this cannot make it wrong.
#include <bit>
#include <cstdint>

#include "degrading/control/age_level/passes.hpp"

namespace wearwise::control {
namespace {

// A gap between options is at most this share of the time until it, so that second differences
// still show curvature.
constexpr double kWidestGap = 1.0 / 3;

// The greatest power of two that divides an age in ticks.
std::uint64_t roundness(double ticks) {
  return std::uint64_t{1} << std::countr_zero(static_cast<std::uint64_t>(ticks) | 1ULL << 62);
}

// The most by which the bound would lie below two options, were the one between them dropped.
double loss_without(const Option& earlier, const Option& option, const Option& later, int count) {
  const double share = (option.ticks - earlier.ticks) / (later.ticks - earlier.ticks);
  Pack loss = 0;
  for (int next = 0; next + 1 < count; next += kLanes) {
    const int knot = std::min(next, count - 1 - kLanes);
    const auto at = [&](int first) {
      const Pack start = Pack::load(&earlier.values[first]);
      const Pack end = Pack::load(&later.values[first]);
      return std::pair(end - start,
                       max(safe_bend(start, Pack::load(&option.values[first]), end, share), 0));
    };
    const auto [rise, bend] = at(knot);
    const auto [next_rise, next_bend] = at(knot + 1);
    loss = max(loss, -least_of_parabola(0, abs(rise), bend));
    // Where the rise changes sign, some level between two knots has its best age in mid-gap.
    const Pack between = bend + (next_bend - bend) * (rise / (rise - next_rise));
    loss = max(loss, select(rise * next_rise < 0, between / 4, 0));
  }
  return largest(loss);
}

// The options at the least round ages go first, which leaves those that a table's rows can choose.
void thin(Grid& grid, const Induction& induction, Visit visit, double budget) {
  const double now = grid.ticks[induction.age_index()];
  const std::vector<const Option*> options = induction.timed_options(visit);
  for (std::size_t i = 1; i + 1 < options.size(); ++i) {
    const Option& earlier = *options[i - 1];
    const Option& middle = *options[i];
    const Option& later = *options[i + 1];
    const std::uint64_t own = roundness(middle.ticks);
    // An option need not be tried again until the age has moved by about the gap.
    if (own > roundness(now) || own >= std::min(roundness(earlier.ticks), roundness(later.ticks)) ||
        later.ticks - earlier.ticks > kWidestGap * (earlier.ticks - now))
      continue;
    // A cycle's intervals add up to its length, and a planned visit comes about once in a life.
    const double time = visit == kPlanned ? grid.typical_life : (middle.ticks - now) * grid.tick;
    const double loss = loss_without(earlier, middle, later, grid.knots.count());
    // The options go as the loss to the power -1/2, so this weight makes them fewest in all.
    const double weight = std::pow(grid.in_service[middle.index], 2.0 / 3);
    if (loss * weight <= budget * induction.cost_rate() * time)
      grid.first_chosen[middle.index][visit] = induction.age_index();
  }
}

// Whether a repair at some level is better than both a replacement and an inspection with no
// action.
bool repair_pays(const Induction& induction, const AtKnots& left, const AtKnots& acted) {
  for (int knot = 0; knot < induction.grid().knots.count(); ++knot) {
    if (acted[knot] < std::min(induction.replaced()[knot], induction.if_left(left[knot])))
      return true;
  }
  return false;
}

}  // namespace

Survey survey(Grid& grid, const Prices& prices, double cost_rate, double budget) {
  Induction induction(grid, prices, cost_rate, Interpolation::best);
  Survey result{0, 0, 0};
  while (induction.step_back()) {
    const AtKnots left = induction.least();
    Ends ends = induction.ends(left);
    if (result.last_repair == 0 && repair_pays(induction, left, ends[kPlanned]))
      result.last_repair = grid.age(induction.age_index());
    for (const Visit visit : {kInspection, kPlanned})
      thin(grid, induction, visit, prices.may_plan ? budget / 2 : budget);
    induction.add_visits(std::move(ends));
    result.work += static_cast<double>(induction.options().size());
  }
  result.work *= grid.step_weights / static_cast<double>(grid.last());
  result.net_cost = induction.least()[grid.knots.new_unit()];
  return result;
}

double net_cost(const Grid& grid, const Prices& prices, double cost_rate,
                Interpolation interpolation) {
  Induction induction(grid, prices, cost_rate, interpolation);
  while (induction.step_back()) induction.add_visits(induction.ends(induction.least()));
  return induction.least()[grid.knots.new_unit()];
}

}  // namespace wearwise::control
