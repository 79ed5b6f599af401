#include "degrading/control/age_level/induction.hpp"

#include "degrading/control/solvers.hpp"
#include "numerics/threads.hpp"

namespace wearwise::control {
namespace {

// This many options step back together, so that each weight is loaded once for all of them.
constexpr std::size_t kGroup = 4;

Pack block_of(const AtKnots& values, int block) {
  return Pack::load(values.data() + std::ptrdiff_t{block} * kLanes);
}

void set_block(AtKnots& values, int block, const Pack& pack) {
  pack.store(values.data() + std::ptrdiff_t{block} * kLanes);
}

// The least of start + s (end - start) - bend s (1 - s), for s from 0 to 1.
Pack least_of_parabola(const Pack& start, const Pack& end, const Pack& bend) {
  const Pack share = clamp((bend + start - end) / (2 * bend + 1e-300), 0, 1);
  return start + share * (end - start - bend * (1 - share));
}

}  // namespace

Induction::Induction(const Grid& grid, const Prices& prices, double cost_rate,
                     Interpolation interpolation)
    : grid_(grid),
      prices_(prices),
      cost_rate_(cost_rate),
      interpolation_(interpolation),
      index_(grid.last()) {
  if (grid.asset.spec().announced || prices.abandonment_delay > 0) {
    Option never{kInspection, kInfinity, {}};
    const Failed end = failed(never);
    never.values.assign(knots().padded(), end.value + end.per_found);
    options_.push_back(std::move(never));
  }
  add_visits(inspected(AtKnots(knots().padded(), kInfinity)));
  later_bound_ = replaced();
}

double Induction::if_left(double value) const {
  return prices_.idle.net(cost_rate_) + prices_.after_inspection * value;
}

double Induction::if_replaced(int knot) const {
  return (prices_.closing + prices_.preventive.at(knots().level(knot))).net(cost_rate_);
}

AtKnots Induction::inspected(AtKnots left) const {
  for (std::size_t knot = 0; knot < left.size(); ++knot)
    left[knot] = std::min(if_replaced(static_cast<int>(knot)), if_left(left[knot]));
  return left;
}

AtKnots Induction::replaced() const {
  AtKnots values(knots().padded());
  for (std::size_t knot = 0; knot < values.size(); ++knot)
    values[knot] = prices_.preventive.at(knots().level(static_cast<int>(knot))).net(cost_rate_);
  return values;
}

void Induction::add_visits(AtKnots inspected) {
  if (!inspected.empty())
    options_.push_back({kInspection, grid_.ticks[index_], std::move(inspected)});
  if (prices_.may_plan) options_.push_back({kPlanned, grid_.ticks[index_], replaced()});
}

Induction::Failed Induction::failed(const Option& option) const {
  const double replacement = prices_.corrective.constant.net(cost_rate_);
  const double per_found = prices_.corrective.per_found.net(cost_rate_);
  if (grid_.asset.spec().announced) return {replacement, per_found, 0};
  const double wait = option.ticks < kInfinity ? (option.ticks - grid_.ticks[index_]) * grid_.tick
                                               : prices_.abandonment_delay;
  const wear::Hazards& hazards = grid_.asset.hazards();
  const wear::Clock clock = grid_.asset.clock(0, grid_.age(index_));
  const double worth = hazards.discount(wait)[0];
  const double visit = option.visit == kInspection ? prices_.closing.net(cost_rate_) : 0;
  return {prices_.downtime.net(cost_rate_) * hazards.discounted_time(wait)[0] +
              worth * (replacement + visit),
          worth * per_found,
          per_found != 0 ? worth * per_found * clock.shape_over(wait) * clock.unit : 0};
}

// What the lowest values add to each cell's second difference. They take the larger of those at its
// ends, which is three times the margin that a cubic needs, and holds across a concave kink too.
// Where the curvature peaks inside a cell, its ends agree, and the margin comes from its
// neighbours.
void Induction::curvature_margins(AtKnots& values, AtKnots& result) {
  const int last = knots().count - 1;
  // Just below the failure level, values can rise too steeply for any parabola. A convex function
  // lies above the line through the two knots before.
  values[last] = std::min(values[last], 2 * values[last - 1] - values[last - 2]);
  scratch_.resize(values.size() + kLanes);
  double* const at_knots = scratch_.data() + 1;
  for (int knot = 1; knot < last; ++knot)
    at_knots[knot] = values[knot - 1] - 2 * values[knot] + values[knot + 1];
  // The first cell's weights use only its upper end, so it needs twice the change from its lower.
  at_knots[-1] = at_knots[0] = at_knots[1] + 2 * (at_knots[1] - at_knots[2]);
  for (int knot = last; knot < last + 3; ++knot) at_knots[knot] = at_knots[last - 1];

  result.resize(values.size());
  for (int cell = 0; cell <= last; cell += kLanes) {
    const auto at = [&](int offset) { return Pack::load(at_knots + cell + offset); };
    const Pack margin =
        max(abs(at(1) - at(0)) * 0.5, (abs(at(0) - at(-1)) + abs(at(2) - at(1))) * 0.125);
    margin.store(&result[cell]);
  }
}

WEARWISE_FLATTEN bool Induction::step_back() {
  checkpoint();
  const Step& step = grid_.steps[index_ - 1];
  const double downtime = prices_.downtime.net(cost_rate_);
  const bool lowest = interpolation_ == Interpolation::lowest;
  std::array<AtKnots, kGroup> margins;
  std::array<AtKnots, kGroup> earlier;
  for (std::size_t start = 0; start < options_.size(); start += kGroup) {
    const std::size_t count = std::min(kGroup, options_.size() - start);
    std::array<Failed, kGroup> ends{};
    std::array<const double*, kGroup> values{};
    std::array<const double*, kGroup> bends{};
    for (std::size_t i = 0; i < kGroup; ++i) {
      // A last group that is not full repeats its last option.
      const std::size_t member = std::min(i, count - 1);
      Option& option = options_[start + member];
      if (i == member && lowest) curvature_margins(option.values, margins[i]);
      ends[i] = failed(option);
      values[i] = option.values.data();
      bends[i] = margins[member].data();
      earlier[i].resize(step.size() * kLanes);
    }
    for (std::size_t block = 0; block < step.size(); ++block) {
      const StepBlock& from = step[block];
      const degrading::RunTotals& run = from.totals;
      Pack sums[kGroup];
      for (std::size_t i = 0; i < kGroup; ++i) {
        sums[i] = run.downtime * downtime - run.uptime * cost_rate_ + run.failures * ends[i].value +
                  run.found * ends[i].per_found + from.failed_pace * ends[i].per_pace;
      }
      for (std::size_t m = 0, knot = from.first; m < from.weights.size(); ++m, ++knot) {
        for (std::size_t i = 0; i < kGroup; ++i) sums[i] += from.weights[m] * values[i][knot];
      }
      for (std::size_t m = 0, cell = from.first; lowest && m < from.weights.size(); ++m, ++cell) {
        for (std::size_t i = 0; i < kGroup; ++i)
          sums[i] -= from.curvature_weights[m] * bends[i][cell];
      }
      for (std::size_t i = 0; i < kGroup; ++i) sums[i].store(&earlier[i][block * kLanes]);
    }
    for (std::size_t i = 0; i < count; ++i) std::swap(options_[start + i].values, earlier[i]);
  }
  return --index_ > 0;
}

AtKnots Induction::least() const {
  AtKnots result(knots().padded(), kInfinity);
  for (const Option& option : options_) {
    for (int block = 0; block < knots().blocks(); ++block)
      set_block(result, block, min(block_of(result, block), block_of(option.values, block)));
  }
  return result;
}

// A lower bound on Q for an inspection before the next age. Its owner pays for that one inspection,
// but is told the unit's whole path through the step. That owner replaces the unit at the least
// price if it would fail or if that is cheaper than going on, and still earns all its working
// time.
Pack Induction::with_foresight(int block) const {
  const StepBlock& step = grid_.steps[index_][block];
  const wear::Hazards& hazards = grid_.asset.hazards();
  const double time = grid_.age(index_ + 1) - grid_.age(index_);
  const double worth = hazards.discount(time)[0];
  const double put_off = (1 - prices_.after_inspection) * prices_.preventive.at(1).cost;
  const double visit = std::min(prices_.closing.cost, prices_.idle.net(cost_rate_) - put_off);
  if (visit < 0 || prices_.corrective.per_found.net(cost_rate_) < 0) return -kInfinity;

  const double per_found = prices_.preventive.per_found.net(cost_rate_);
  Pack end = min(
      prices_.preventive.at(0).net(cost_rate_) + min(per_found * knots().levels(block), per_found),
      prices_.corrective.at(hazards.has_sudden() ? 0 : 1).net(cost_rate_));
  if (prices_.abandonment_delay > 0)
    end = min(end, prices_.downtime.net(cost_rate_) / hazards.discount_rate);
  end = min(end, end / worth);
  Pack total = worth * visit + step.totals.failures * end - step.totals.uptime * cost_rate_;
  for (std::size_t m = 0; m < step.weights.size(); ++m)
    total += step.weights[m] * min(end, later_bound_[step.first + m]);
  if (grid_.asset.process().rising() != nullptr || per_found <= 0) return total;
  // Wear that can fall dips below its start by less than a standard deviation, on average.
  const wear::Clock clock = grid_.asset.clock(0, grid_.age(index_));
  return total - per_found * clock.unit * std::sqrt(clock.shape_over(time));
}

// How fast Q can fall as a planned visit is put off. If neither wear nor failure makes a
// replacement cheaper, the delay saves only the cost rate and the interest.
double Induction::steepest_planned_fall() const {
  const wear::Hazards& hazards = grid_.asset.hazards();
  const auto net = [&](const Price& price) { return price.net(cost_rate_); };
  const ActionPrice& before = prices_.preventive;
  const ActionPrice& after = prices_.corrective;
  const bool only_dearer = net(before.per_found) >= 0 && net(after.per_found) >= 0 &&
                           net(after.at(hazards.has_sudden() ? 0 : 1)) >= net(before.at(1)) &&
                           (!hazards.discounts() || after.per_found.cost == 0);
  return only_dearer ? cost_rate_ + hazards.discount_rate * after.at(1).cost : kInfinity;
}

// Between two ages of the grid, Q is taken to lie above the parabola that has kSafety times the
// mean of its curvatures at those ages. Just before a steep rise in the risk that is far too low,
// so bounds that need no smoothness are used where they are higher.
AtKnots Induction::least_at_any_age() {
  AtKnots result = least();
  const std::array<AtKnots, 2> at_once{inspected(result), replaced()};
  const double idle = std::max(prices_.idle.net(cost_rate_), 0.0);
  const double lost_in_outage = 1 - prices_.after_inspection;
  // Whoever inspects at the start of a gap can inspect again within it. With discounting, the
  // outage also puts off a V that can be negative, though never below the value of running for
  // ever.
  const double second_inspection =
      lost_in_outage > 0 ? idle + lost_in_outage * cost_rate_ / grid_.asset.hazards().discount_rate
                         : idle;
  const double planned_fall = steepest_planned_fall() * grid_.tick;
  for (const Visit visit : {kInspection, kPlanned}) {
    std::vector<const AtKnots*> values{&at_once[visit]};
    std::vector<double> ticks{grid_.ticks[index_]};
    for (auto option = options_.rbegin(); option != options_.rend(); ++option) {
      if (option->visit != visit || option->ticks == kInfinity) continue;
      values.push_back(&option->values);
      ticks.push_back(option->ticks);
    }
    const std::size_t gaps = ticks.size() - 1;
    for (int block = 0; block < knots().blocks(); ++block) {
      const auto value = [&](std::size_t i) { return block_of(*values[i], block); };
      const auto slope = [&](std::size_t i) {
        return (value(i + 1) - value(i)) * (1 / (ticks[i + 1] - ticks[i]));
      };
      Pack lowest = block_of(result, block);
      Pack before = 0;  // half the curvature at the gap's start
      for (std::size_t i = 0; i < gaps; ++i) {
        const Pack after = i + 1 < gaps
                               ? max((slope(i + 1) - slope(i)) * (1 / (ticks[i + 2] - ticks[i])), 0)
                               : before;
        const double width = ticks[i + 1] - ticks[i];
        const Pack bend = (i > 0 ? (before + after) * 0.5 : after) * (kSafety * width * width);
        before = after;
        Pack least = least_of_parabola(value(i), value(i + 1), bend);
        if (visit == kPlanned) {
          least = max(least, value(i) - planned_fall * width);
        } else if (i > 0) {
          least = max(least, value(i) - second_inspection);
        } else {
          // An inspection at once leads back to V itself, at the price `again`. So the first
          // parabola starts from the value that is sought, and this is its fixed point.
          const Pack again = max(idle - lost_in_outage * lowest, 0);
          const Pack saving = max(sqrt(bend) - sqrt(again), 0);
          least = max(min(least, value(1) - saving * saving), with_foresight(block));
          if (lost_in_outage > 0) least = min(least, idle / lost_in_outage);
        }
        lowest = min(lowest, least);
      }
      set_block(result, block, lowest);
    }
  }
  later_bound_ = result;
  return result;
}

}  // namespace wearwise::control
