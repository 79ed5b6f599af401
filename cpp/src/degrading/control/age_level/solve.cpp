// Solves on ever finer grids until the lower bound is near enough, and then writes the table.
#include <memory>

#include "degrading/control/age_level/induction.hpp"
#include "degrading/control/solvers.hpp"

namespace wearwise::control {
namespace {

// The shares of the tolerance that go to the grid at most, to the grid and the table's rows
// together, to finding the cost rate at which a new unit is worth 0, and to the rare events and the
// quadrature errors that are left out.
constexpr double kGridShare = 0.62;
constexpr double kUsedShare = 0.92;
constexpr double kRootShare = 0.02;
constexpr double kNeglectedShare = 0.01;

// The rows get what the grid leaves, within these shares. More would save few rows.
constexpr double kLeastRowShare = 0.25;
constexpr double kMostRowShare = 0.45;

// An event is left out if its probability, times the dearest event's share of a life's cost, lies
// this far below the tolerance, as a natural logarithm. That leaves kNeglectedShare for 200 of
// them.
constexpr double kSpareDepth = 10;

constexpr Resolution kFirstResolution{24, 64};

// A finer grid aims at this part of its share, so that one more is seldom needed.
constexpr double kAim = 0.7;

// Errors on a coarse grid say little about a far finer one. A slightly finer one is not worth it.
constexpr double kMostRefinement = 3;
constexpr double kLeastRefinement = 1.1;

// The most weights times ages in one induction, which then takes about a second.
constexpr double kMostWork = 6e8;

constexpr int kMostIterations = 40;

// What the induction allows for between the points of its grid.
enum class Allowance { none, levels, ages_and_levels };

// V(0, 0), the net cost from one replacement to the next.
double net_cost(const Grid& grid, const Prices& prices, double cost_rate, Allowance allowance) {
  Induction induction(grid, prices, cost_rate,
                      allowance == Allowance::none ? Interpolation::best : Interpolation::lowest);
  const auto least = [&] {
    return allowance == Allowance::ages_and_levels ? induction.least_at_any_age()
                                                   : induction.least();
  };
  while (induction.step_back()) induction.add_visits(induction.inspected(least()));
  return least()[0];
}

// A trial cost rate, the net cost at that rate, and the time between replacements, which is the
// slope at which the net cost falls.
struct Trial {
  double cost_rate;
  double net_cost;
  double cycle;

  double root(double of) const { return cost_rate + of / cycle; }
};

// The secant method, until the next step would be less than `rtol` of the cost rate.
Trial near_root(const Grid& grid, const Prices& prices, Trial trial, double rtol) {
  trial.net_cost = net_cost(grid, prices, trial.cost_rate, Allowance::none);
  for (int iteration = 0; iteration < kMostIterations; ++iteration) {
    const double next = std::clamp(trial.root(trial.net_cost), 0.0, prices.endless.least());
    if (std::abs(next - trial.cost_rate) <= rtol * next) break;
    const double net = net_cost(grid, prices, next, Allowance::none);
    const double cycle = (trial.net_cost - net) / (next - trial.cost_rate);
    trial = {next, net, cycle > 0 ? cycle : trial.cycle};
  }
  return trial;
}

// A cost rate a little below `guess` at which even the lowest net cost is not negative.
double checked_bound(const Grid& grid, const Prices& prices, double guess, double cycle,
                     double margin) {
  for (int iteration = 0; iteration < kMostIterations; ++iteration, margin *= 2) {
    guess = std::min(guess - margin, prices.endless.least());
    if (!(guess > 0)) break;
    const double net = net_cost(grid, prices, guess, Allowance::ages_and_levels);
    if (net >= 0) return guess;
    guess += net / cycle;
  }
  return 0;
}

// The factors by which to refine a grid whose two errors are these multiples of their targets. The
// error from the ages goes as the square of a step. That from the levels is made anew in each step,
// and where values have kinks it goes only as the square of a cell.
Resolution refinement(const Grid& grid, double from_ages, double from_levels) {
  const double steps = std::clamp(std::sqrt(std::max(from_ages, 0.0)), 1.0, kMostRefinement);
  const double cells =
      std::clamp(std::sqrt(std::max(from_levels, 0.0) * steps), 1.0, kMostRefinement);
  const double weights = steps * cells * cells;
  const double room =
      std::min(std::log(kMostWeights / grid.weight_count) / std::log(weights),
               std::log(kMostWork / (grid.weight_count * static_cast<double>(grid.last()))) /
                   std::log(weights * steps));
  const double power = std::clamp(room, 0.0, 1.0);
  return {std::pow(steps, power), std::pow(cells, power)};
}

double depth_for(const Prices& prices, double tolerance) {
  const double cheapest = std::min(prices.preventive.at(0).cost, prices.corrective.at(1).cost);
  const double dearest = (prices.corrective.at(1) + prices.downtime).cost;
  constexpr double kMostCostRatio = 1e8;  // for a replacement that is free
  const double ratio = dearest < kMostCostRatio * cheapest ? dearest / cheapest : kMostCostRatio;
  return kSpareDepth + std::log(ratio / tolerance);
}

}  // namespace

Best best_by_age_and_level(const degrading::Asset& asset, const Prices& prices, double tolerance) {
  const double depth = depth_for(prices, tolerance);
  const double endless = prices.endless.least();
  Resolution resolution = kFirstResolution;
  auto grid = std::make_unique<Grid>(asset, prices, resolution, depth);
  const double life = grid->typical_life;
  Trial trial{std::min((prices.preventive.at(1) + prices.closing).cost / life, endless), 0, life};
  trial = near_root(*grid, prices, trial, kRootShare * tolerance);
  double best = 0;
  double lowest = 0;
  bool at_limit = false;
  for (;;) {
    const auto root = [&](Allowance allowance) {
      return trial.root(net_cost(*grid, prices, trial.cost_rate, allowance));
    };
    best = trial.root(trial.net_cost);
    lowest = root(Allowance::ages_and_levels);
    const double target = kGridShare * tolerance * std::min(best, endless);
    if (!(std::min(best, endless) - lowest > target)) break;
    const double at_grid_ages = root(Allowance::levels);
    const double aim = kAim * target / 2;
    const Resolution factors =
        refinement(*grid, (at_grid_ages - lowest) / aim, (best - at_grid_ages) / aim);
    at_limit = !(factors.steps * factors.cells > kLeastRefinement);
    if (at_limit) break;
    resolution = {resolution.steps * factors.steps, resolution.cells * factors.cells};
    grid.reset();  // so that two grids are never in memory together
    grid = std::make_unique<Grid>(asset, prices, resolution, depth);
    trial.cost_rate = std::clamp(best, 0.0, endless);
    trial = near_root(*grid, prices, trial, tolerance);
  }

  const double scale = tolerance * std::min(best, endless);
  const double bound = checked_bound(*grid, prices, lowest, trial.cycle, kRootShare * scale);
  const double for_rows = std::clamp(kUsedShare * scale - (best - bound), kLeastRowShare * scale,
                                     kMostRowShare * scale);
  return {std::max(bound - kNeglectedShare * scale, 0.0),
          endless <= best ? prices.endless.table(asset, life)
                          : tabulate(*grid, prices, best, for_rows * trial.cycle),
          at_limit};
}

}  // namespace wearwise::control
