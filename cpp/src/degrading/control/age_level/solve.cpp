// Solves on ever finer grids until the lower bound is near enough, and then writes the table.
#include <memory>

#include "degrading/control/age_level/passes.hpp"
#include "degrading/control/solvers.hpp"
#include "numerics/error.hpp"

namespace wearwise::control {
namespace {

// The shares of the tolerance that go to the grid at most, to thinning out its options, to the grid
// and the table's rows together, to finding the cost rate at which a new unit is worth 0, and to
// the rare events and the errors of quadrature and of the steps' interpolation.
constexpr double kGridShare = 0.5;
constexpr double kThinningShare = 0.2;
constexpr double kUsedShare = 0.85;
constexpr double kRootShare = 0.02;
constexpr double kNeglectedShare = 0.02;

// The rows get what the grid leaves, up to this share. More would save few rows.
constexpr double kMostRowShare = 0.5;

constexpr double kFirstSteps = 24;

// The first grid's cells are the first number, plus the second over the coefficient of variation of
// the wear at failure, up to the third. That is taken for a slow unit if its wear is more regular.
constexpr double kFewestCells = 40;
constexpr double kCellsPerDeviation = 3;
constexpr double kMostFirstCells = 500;
constexpr double kSlowDeviations = -2;

// A finer grid aims at this part of its share, so that one more is seldom needed. The ages get this
// part of that, since it costs less to refine the levels.
constexpr double kAim = 0.6;
constexpr double kAgesPart = 0.6;

// Errors on a coarse grid say little about a far finer one. A slightly finer one is not worth it.
constexpr double kMostMoreSteps = 5;
constexpr double kMostMoreCells = 2.5;
constexpr double kLeastRefinement = 1.1;

// The most for Survey::work. An induction then takes a few seconds.
constexpr double kMostWork = 2e9;

// A grid allows repairs up to the first of these multiples of the age at which the last one paid,
// and at least for a typical life. If less than the second multiple is left, that age is doubled.
constexpr double kRepairRoom = 1.25;
constexpr double kLeastRepairRoom = 1.1;

// Each life for which repairs pay takes as many steps as the first. A life is the unit of time.
constexpr double kMostRepairedLives = 50;

constexpr int kMostIterations = 40;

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
  for (int iteration = 0; iteration < kMostIterations; ++iteration) {
    const double next = std::clamp(trial.root(trial.net_cost), 0.0, prices.endless.least());
    if (std::abs(next - trial.cost_rate) <= rtol * next) break;
    const double net = net_cost(grid, prices, next, Interpolation::best);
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
    const double net = lowest_net_cost(grid, prices, guess);
    if (net >= 0) return guess;
    guess += net / cycle;
  }
  return 0;
}

Resolution first_resolution(const degrading::Asset& asset) {
  const degrading::Spec& spec = asset.spec();
  const wear::Pace slow(asset.process(), wear::LogPace(spec.spread).pace_at(kSlowDeviations), 0);
  const double deviation = std::sqrt(asset.clock(0, 0).unit * std::min(slow.unit_factor, 1.0));
  return {kFirstSteps, std::min(kFewestCells + kCellsPerDeviation / deviation, kMostFirstCells),
          spec.repair != degrading::Repair::none ? 1.0 : 0.0};
}

// The factors by which to refine a grid whose two errors are these multiples of their targets. The
// error from the ages goes as the square of a step. That from the levels goes as the fourth power
// of a cell, and grows with the steps, as each makes it anew.
Resolution refinement(const Grid& grid, double work, double from_ages, double from_levels) {
  const double steps = std::clamp(std::sqrt(std::max(from_ages, 0.0)), 1.0, kMostMoreSteps);
  const double cells = std::clamp(std::pow(std::max(from_levels, 0.0) * std::sqrt(steps), 0.25),
                                  1.0, kMostMoreCells);
  // The work grows with the options, and with the cells that a step spans, but less than in
  // proportion. This is the power of the factors that would use up what is left below a limit.
  const auto room = [](double left, double growth) { return std::log(left) / std::log(growth); };
  double power = std::min({1.0, room(kMostWeights / grid.stored_weights, cells * cells),
                           room(kMostWork / work, steps * cells * std::sqrt(steps * cells))});
  if (steps > 1) power = std::min(power, room(kMostAges / static_cast<double>(grid.last()), steps));
  return {std::pow(steps, std::max(power, 0.0)), std::pow(cells, std::max(power, 0.0))};
}

}  // namespace

Best best_by_age_and_level(const degrading::Asset& asset, const Prices& prices, double tolerance) {
  if (asset.spec().repair != degrading::Repair::none && prices.may_plan &&
      prices.repair.at(1).cost == 0) {
    throw Error(
        Status::unsupported,
        "costs.repair is 0, so it would be cheapest to repair without a pause. Give repairs "
        "a cost, or pass planned_visits=False.");
  }
  const double endless = prices.endless.least();
  Resolution resolution = first_resolution(asset);
  auto grid = std::make_unique<Grid>(asset, prices, resolution, tolerance);
  const double life = grid->typical_life;
  Trial trial{std::min((prices.preventive.at(1) + prices.closing).cost / life, endless), 0, life};
  trial.net_cost = net_cost(*grid, prices, trial.cost_rate, Interpolation::best);
  trial = near_root(*grid, prices, trial, kRootShare * tolerance);
  double best = 0;
  double lowest = 0;
  bool at_limit = false;
  for (;;) {
    trial.cost_rate = std::clamp(trial.root(trial.net_cost), 0.0, endless);
    const Survey found = survey(*grid, prices, trial.cost_rate, kThinningShare * tolerance);
    trial.net_cost = found.net_cost;
    trial = near_root(*grid, prices, trial, tolerance);
    best = trial.root(trial.net_cost);
    if (found.last_repair > kMostRepairedLives) {
      throw Error(Status::limit,
                  "best_possible cannot cover this asset's ages: it ages so little that repairs "
                  "still pay after " +
                      shown(kMostRepairedLives) +
                      " lives. Set asset.process.power to 1 and remove any asset.sudden to get the "
                      "best rule for a unit that does not age, or use optimize.");
    }
    // An older unit is never a better one. So once repairs have stopped paying, none pays later.
    if (kLeastRepairRoom * found.last_repair > grid->last_repair) {
      resolution.repaired *= 2;
    } else {
      lowest = trial.root(lowest_net_cost(*grid, prices, trial.cost_rate));
      const double target = kGridShare * tolerance * std::min(best, endless);
      if (!(std::min(best, endless) - lowest > target)) break;
      const double at_grid_ages =
          trial.root(net_cost(*grid, prices, trial.cost_rate, Interpolation::lowest));
      const Resolution factors =
          refinement(*grid, found.work, (at_grid_ages - lowest) / (kAim * kAgesPart * target),
                     (best - at_grid_ages) / (kAim * (1 - kAgesPart) * target));
      at_limit = !(factors.steps * factors.cells > kLeastRefinement);
      if (at_limit) break;
      resolution.steps *= factors.steps;
      resolution.cells *= factors.cells;
      if (resolution.repaired > 0)
        resolution.repaired = std::max(kRepairRoom * found.last_repair / life, 1.0);
    }
    grid.reset();  // so that two grids are never in memory together
    grid = std::make_unique<Grid>(asset, prices, resolution, tolerance);
  }

  const double scale = tolerance * std::min(best, endless);
  const double bound = checked_bound(*grid, prices, lowest, trial.cycle, kRootShare * scale);
  const double for_rows = std::clamp(kUsedShare * scale - (best - bound),
                                     (kUsedShare - kGridShare) * scale, kMostRowShare * scale);
  return {std::max(bound - kNeglectedShare * scale, 0.0),
          endless <= best ? prices.endless.table(asset, life)
                          : tabulate(*grid, prices, best, for_rows * trial.cycle),
          at_limit};
}

}  // namespace wearwise::control
