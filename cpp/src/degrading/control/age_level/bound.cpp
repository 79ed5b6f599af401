// The lower bound on V for visits at any age, and not only at those of the grid.
//
// Between two options, Q is taken to lie above a parabola, whose curvature is measured at their
// ages and then raised. Just before a steep rise in the risk that is far too low, so bounds
// that need no smoothness are used where they are higher.
#include "degrading/control/age_level/passes.hpp"
#include "degrading/control/solvers.hpp"

namespace wearwise::control {
namespace {

// A repair can be followed at once by another, so V and A depend on each other. They are lowered in
// turn until A moves by less than this share of a repair's cost.
constexpr double kSettledShare = 1e-7;
constexpr int kMostRounds = 100;

// The second divided difference at each option, or 0 if that is negative. They are stored one place
// on, and the first and last are repeated twice.
void measure_curvatures(const std::vector<const AtKnots*>& values,
                        const std::vector<double>& widths, int block,
                        std::vector<Pack>& curvatures) {
  const std::size_t gaps = widths.size();
  Pack slope_before = 0;
  curvatures[gaps] = curvatures[2] = 0;
  for (std::size_t i = 0; i < gaps; ++i) {
    const Pack slope =
        (block_of(*values[i + 1], block) - block_of(*values[i], block)) * (1 / widths[i]);
    if (i > 0)
      curvatures[i + 1] = max((slope - slope_before) * (1 / (widths[i - 1] + widths[i])), 0);
    slope_before = slope;
  }
  curvatures[0] = curvatures[1] = curvatures[2];
  curvatures[gaps + 2] = curvatures[gaps + 1] = curvatures[gaps];
}

// Within a gap, the curvature of the cubic through the four nearest options lies between those at
// the gap's ends. The allowance for its change across the gap is kSafety times the cubic's. Where
// the curvature peaks in the gap, the allowance is enough for a kink.
Pack greatest_curvature(const std::vector<Pack>& curvatures, const std::vector<double>& widths,
                        std::size_t gap) {
  constexpr double kPerPeak = 1.5;
  const Pack* const at = &curvatures[gap + 1];
  if (gap == 0 || gap + 1 == widths.size()) return kSafety * at[0];
  const double scale = 1 / (widths[gap - 1] + widths[gap] + widths[gap + 1]);
  const Pack change = at[1] - at[0];
  return at[0] + change * (scale * (widths[gap - 1] + widths[gap] / 2)) +
         abs(change) * (scale * kSafety * widths[gap] / 2) +
         kPerPeak * max(at[0] + at[1] - at[-1] - at[2], 0);
}

class Bound {
 public:
  Bound(const Grid& grid, const Prices& prices, double cost_rate)
      : grid_(grid),
        prices_(prices),
        hazards_(grid.asset.hazards()),
        cost_rate_(cost_rate),
        induction_(grid, prices, cost_rate, Interpolation::lowest),
        later_(induction_.replaced()) {}

  double of_new_unit();

 private:
  double net(const Price& price) const { return price.net(cost_rate_); }
  Pack with_foresight(int block, const Pack& acted) const;
  double steepest_planned_fall() const;
  void lower(AtKnots& result, Visit visit, const Ends& at_once) const;

  const Grid& grid_;
  const Prices& prices_;
  const wear::Hazards& hazards_;
  double cost_rate_;
  Induction induction_;
  AtKnots later_;  // the bound at the next age
};

// A lower bound on Q for an inspection before the next age. Imagine an owner who pays for that
// one inspection, but is told the unit's whole path through the step. That owner acts at the least
// price if the unit would fail or if that is cheaper than going on, and still earns all its working
// time. `acted` is the least A from each level up, which only rises with the age.
Pack Bound::with_foresight(int block, const Pack& acted) const {
  const std::size_t index = induction_.age_index();
  const StepBlock& step = induction_.step()[block];
  const double time = grid_.age(index + 1) - grid_.age(index);
  const double worth = hazards_.discount(time)[0];
  const double put_off = (1 - prices_.after_inspection) * prices_.preventive.at(1).cost;
  const double visit = std::min(prices_.closing.cost, net(prices_.idle) - put_off);
  if (visit < 0 || net(prices_.corrective.per_found) < 0) return -kInfinity;

  Pack end = min(acted, net(prices_.corrective.at(hazards_.has_sudden() ? 0 : 1)));
  if (prices_.abandonment_delay > 0) end = min(end, net(prices_.downtime) / hazards_.discount_rate);
  end = min(end, end / worth);
  Pack total = worth * visit + step.failures * end - step.uptime * cost_rate_;
  for (std::size_t m = 0; m < step.survivors.weights.size(); ++m)
    total += step.survivors.weights[m] * min(end, later_[step.survivors.first + m]);
  const double per_found = net(prices_.preventive.per_found);
  if (grid_.asset.process().rising() != nullptr || per_found <= 0) return total;
  // Wear that can fall dips below its start by less than a standard deviation, on average.
  const wear::Clock clock = grid_.asset.clock(0, grid_.age(index));
  return total - per_found * clock.unit * std::sqrt(clock.shape_over(time));
}

// How fast Q can fall as a planned visit is put off. If neither wear nor failure makes an action
// cheaper, the delay saves only the cost rate and the interest.
double Bound::steepest_planned_fall() const {
  const ActionPrice& before = prices_.preventive;
  const ActionPrice& after = prices_.corrective;
  bool only_dearer = net(before.per_found) >= 0 && net(after.per_found) >= 0 &&
                     net(after.at(hazards_.has_sudden() ? 0 : 1)) >= net(before.at(1)) &&
                     (!hazards_.discounts() || after.per_found.cost == 0);
  for (const ActionPrice& repair : {prices_.repair, prices_.failed_repair}) {
    only_dearer &= grid_.repair.empty() ||
                   (net(repair.per_found) >= 0 && net(repair.per_found + repair.per_removed) >= 0);
  }
  return only_dearer ? cost_rate_ + hazards_.discount_rate * after.at(1).cost : kInfinity;
}

// Lowers `result` to the least Q of one kind of visit. `at_once` is W at the age in hand.
void Bound::lower(AtKnots& result, Visit visit, const Ends& at_once) const {
  const double idle = std::max(net(prices_.idle), 0.0);
  const double lost_in_outage = 1 - prices_.after_inspection;
  // Whoever inspects at the start of a gap can inspect again within it. With discounting, the
  // outage also puts off a V that can be negative, though never below the value of running for
  // ever.
  const double second_inspection =
      lost_in_outage > 0 ? idle + lost_in_outage * cost_rate_ / hazards_.discount_rate : idle;
  const double planned_fall = steepest_planned_fall() * grid_.tick;
  AtKnots least_acted;
  least_from_each_up(at_once[kPlanned], least_acted);

  std::vector<const AtKnots*> values{&at_once[visit]};
  std::vector<double> widths;
  double ticks = grid_.ticks[induction_.age_index()];
  for (const Option* option : induction_.timed_options(visit)) {
    values.push_back(&option->values);
    widths.push_back(option->ticks - std::exchange(ticks, option->ticks));
  }
  std::vector<Pack> curvatures(widths.size() + 3);
  for (int block = 0; block < grid_.knots.blocks(); ++block) {
    const auto value = [&](std::size_t i) { return block_of(*values[i], block); };
    measure_curvatures(values, widths, block, curvatures);
    Pack lowest = block_of(result, block);
    for (std::size_t i = 0; i < widths.size(); ++i) {
      const double width = widths[i];
      const Pack bend = greatest_curvature(curvatures, widths, i) * (width * width);
      if (i > 0 && all(min(value(i), value(i + 1)) - bend * 0.25 >= lowest)) continue;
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
        least = max(min(least, value(1) - saving * saving),
                    with_foresight(block, block_of(least_acted, block)));
        if (lost_in_outage > 0) least = min(least, idle / lost_in_outage);
      }
      lowest = min(lowest, least);
    }
    set_block(result, block, lowest);
  }
}

double Bound::of_new_unit() {
  const double settled = kSettledShare * prices_.repair.at(1).cost;
  for (bool more = true; more;) {
    more = induction_.step_back();
    const AtKnots on_grid = induction_.least();
    Ends at_once = induction_.ends(on_grid);
    for (int round = 1;; ++round) {
      AtKnots left = on_grid;
      lower(left, kInspection, at_once);
      if (prices_.may_plan) lower(left, kPlanned, at_once);
      Ends ends = induction_.ends(left);
      double fall = 0;
      for (std::size_t knot = 0; knot < left.size(); ++knot)
        fall = std::max(fall, at_once[kPlanned][knot] - ends[kPlanned][knot]);
      if (fall <= settled) {
        later_ = std::move(left);
        induction_.add_visits(std::move(ends));
        break;
      }
      if (round == kMostRounds) return -kInfinity;
      at_once[kPlanned] = std::move(ends[kPlanned]);
      for (std::size_t knot = 0; knot < left.size(); ++knot) {
        at_once[kInspection][knot] =
            std::min(at_once[kInspection][knot], induction_.if_acted(at_once[kPlanned][knot]));
      }
    }
  }
  return later_[grid_.knots.new_unit()];
}

}  // namespace

double lowest_net_cost(const Grid& grid, const Prices& prices, double cost_rate) {
  return Bound(grid, prices, cost_rate).of_new_unit();
}

}  // namespace wearwise::control
