#include "degrading/age_level/solver.hpp"

#include <algorithm>

#include "degrading/age_level/estimate.hpp"
#include "degrading/age_level/limits.hpp"

namespace wearwise::degrading::age_level {
namespace {

constexpr int kMostPasses = 60;

// The first pass supposes that no event is rarer than this, per action.
constexpr double kFirstRarity = 1e-3;

// A refinement leaves alone the cells that together hold this share of the tolerance, and aims at
// this share in those that it cuts. While the error is gross, it cuts only the worst cells, since a
// coarse cell also sends false visits to others.
constexpr double kUncutShare = 0.45;
constexpr double kCutShare = 0.2;
constexpr double kUncutShareOfGross = 1e-3;

// The error of a smooth V falls by at least these factors in halves, and in thirds.
constexpr double kGainOfHalves = 1e3;
constexpr double kGainOfThirds = 1e5;

std::vector<double> even_cuts(const Range& range, double gain) {
  std::vector<double> cuts;
  const int pieces = gain <= 1 || range.width() < 1e-12 ? 1
                     : gain < kGainOfHalves             ? 2
                     : gain < kGainOfThirds             ? 3
                                                        : 4;
  for (int piece = 1; piece < pieces; ++piece)
    cuts.push_back(range.low + range.width() * piece / pieces);
  return cuts;
}

// Towards a singularity at an end the cuts are geometric, and each gains about this much.
std::vector<double> graded_cuts(const Range& range, double gain, bool at_top) {
  constexpr double kRatio = 0.22;
  constexpr double kGainPerCut = 30;
  constexpr std::size_t kMostCuts = 3;
  std::vector<double> cuts;
  for (double depth = range.width(); gain > 1 && cuts.size() < kMostCuts && depth > 1e-12;) {
    depth *= cuts.empty() ? 1.5 * kRatio : kRatio;
    cuts.insert(at_top ? cuts.end() : cuts.begin(),
                at_top ? range.high - depth : range.low + depth);
    gain /= kGainPerCut;
  }
  return cuts;
}

// V at a node of restarts has the error of the meshes that follow it, which looks like roughness.
// And a cut discards those meshes. So such a cell waits until it has this share of their error.
void hold_restarts(const Cells& cells, std::vector<CellError>& errors) {
  constexpr double kOwnShare = 0.1;
  if (!cells.space().keeps_restart_level) return;
  for (CellError& error : errors) {
    const Cell& cell = cells[error.cell];
    if (cell.place.occasion != Occasion::after_repair) continue;
    double following = 0;
    for (const CellError& other : errors) {
      const Restart& restart = cells[other.cell].place.restart;
      const bool follows = cells.space().has_runs ? restart.cell == error.cell
                                                  : restart.level > cell.levels.low &&
                                                        restart.level < cell.levels.high;
      if (follows) following += other.in_level + other.in_age;
    }
    if (error.in_level + error.in_age < kOwnShare * following) error.in_level = error.in_age = 0;
  }
}

// False if no cell could be cut.
bool refine(Cells& cells, std::vector<CellError> errors, double excess) {
  const auto size = [](const CellError& error) { return error.in_level + error.in_age; };
  hold_restarts(cells, errors);
  std::ranges::sort(errors, {}, size);
  double uncut = std::max(kUncutShare, kUncutShareOfGross * excess);
  auto first = errors.begin();
  while (first + 1 < errors.end() && (uncut -= size(*first)) > 0) ++first;
  const double target = kCutShare / static_cast<double>(errors.end() - first);
  bool changed = false;
  for (const CellError& error : std::span(first, errors.end())) {
    const Cell cell = cells[error.cell];
    // A direction with much the smaller error waits, since the other's cut may cure it.
    const auto gain = [&](double own) {
      return own > 0.2 * size(error) ? std::max(own / target, 2.0) : 0;
    };
    cells.cut(error.cell, even_cuts(cell.log_ages, gain(error.in_age)),
              error.rough_end != 0
                  ? graded_cuts(cell.levels, gain(error.in_level), error.rough_end > 0)
                  : even_cuts(cell.levels, gain(error.in_level)));
    changed = changed || !cells[error.cell].is_leaf();
  }
  return changed;
}

}  // namespace

std::string beyond_solver(const Policy& policy) {
  if (policy.has_power() && !policy.rule().has_fixed_trigger()) return "RulPrecision";
  if (policy.has_gauge() && !policy.schedule().age_breaks().empty())
    return "NoisyGauge and a rule that jumps at an age";
  return policy.may_repair() && policy.process().rising() == nullptr ? "repair" : "";
}

Solution solve(const Policy& policy, const Tolerance& tolerance) {
  Equations equations(policy, tolerance);
  WorkLimit limit(policy, tolerance, equations);
  double negligible = tolerance.rtol * std::max(kFirstRarity, tolerance.rare) / 10;
  double excess = 0;
  for (int pass = 0; pass < kMostPasses; ++pass) {
    Estimate estimate = limit.solve(negligible);
    excess = std::max(estimate.mesh_excess, estimate.loss_excess);
    const bool too_shallow = negligible > 3 * estimate.negligible;
    if (excess <= 1 && !too_shallow) {
      policy.to_user_units(estimate.solution);
      return estimate.solution;
    }
    limit.check(estimate.mesh_excess);
    if (too_shallow) {
      negligible = estimate.negligible;
    } else if (estimate.loss_excess > 1) {
      negligible /= std::min(3 * estimate.loss_excess, 1e3);
    }
    if (estimate.mesh_excess > 1 && !refine(equations.cells, estimate.cells, estimate.mesh_excess))
      break;
  }
  throw Error(
      Status::inaccurate,
      "The rates reach a relative error of only " + shown(excess * tolerance.rtol) + ", not " +
          shown(tolerance.rtol) +
          ", because a unit's future changes too sharply with its age and level for any mesh. "
          "Loosen rtol, or use simulate.");
}

}  // namespace wearwise::degrading::age_level
