#include "degrading/age_level/estimate.hpp"

#include <algorithm>

#include "degrading/accuracy.hpp"

namespace wearwise::degrading::age_level {
namespace {

// The shares of the tolerance for the mesh and for the cells that are left out. The rest is for the
// integrals, those over the pace and over a reading included.
constexpr double kMeshShare = 0.7;
constexpr double kLossShare = 0.1;

// Terms of V below this share of its size are its rounding.
constexpr double kRounding = 5e-14;

// V's terms are never taken to fall faster than this over two degrees, since two of them can be
// small by chance.
constexpr double kFastestDecay = 0.05;

// The margin on the estimate, which bench/trust.py --field holds against finer solves.
constexpr double kSafety = 1.6;

struct LineErrors {
  double error = 0;
  double singular = 0;  // the part of it from lines on which V is singular at the top
};

// The error along one direction of a cell. Each lane is one line of nodes, and `values` and
// `visits` have a pack for each node along it.
//
// The polynomial misses V's terms of degree 8 and up, which are extrapolated from the last six. At
// the Lobatto nodes the term of degree 7 + k looks like that of degree 7 - k, so it meets the
// visits' moment of that degree.
LineErrors line_errors(const Block& values, const Block& visits, double least_decay) {
  static const Block analysis = transposed(lobatto_basis().analysis);
  static const Block legendre = transposed(lobatto_basis().legendre);
  const Block terms = product(values, analysis);
  const Block moments = product(visits, legendre);
  const auto pair = [](const Block& of, int k) { return abs(of[k]) + abs(of[k + 1]); };
  const Pack last = max(pair(terms, 6) - kRounding * pair(terms, 0), 0);
  const Pack decay =
      clamp(max(last / (pair(terms, 4) + 1e-300), pair(terms, 4) / (pair(terms, 2) + 1e-300)),
            least_decay, 1);
  // The term of degree 14 looks like a third of a constant.
  const Pack met =
      2 * (pair(moments, 5) + abs(moments[7])) +
      decay * (pair(moments, 3) + decay * (pair(moments, 1) + decay * 0.33 * abs(moments[0])));
  const Pack errors = kSafety * last * decay * met;
  // Terms that fall slowly and keep their sign add up at the top.
  const Mask singular = (decay > 0.15) & (terms[5] * terms[6] > 0) & (terms[6] * terms[7] > 0);
  return {sum(errors), sum(select(singular, errors, 0))};
}

// Below a break, V goes as the distance to the power of the step's shape. The terms of such a
// function fall slowly, though a large smooth part can hide that from the first eight.
double least_decay(const Cell& cell, const Rows& rows) {
  if (!cell.below_break) return kFastestDecay;
  double shape = kInfinity;
  for (const Departure& from : rows.departures) {
    if (from.node % kLanes == kLanes - 1 && !from.by_repair) shape = std::min(shape, from.shape);
  }
  return std::max(std::pow(7.0 / 9, 2 * shape + 1), kFastestDecay);
}

Block block_at(const PackVector& vector, std::size_t offset, int ages) {
  Block block{};
  std::copy_n(&vector[offset], ages, block.begin());
  return block;
}

}  // namespace

Estimate::Estimate(const Equations& equations, const Tolerance& tolerance) {
  Tally& rates = solution.rates;
  std::array<bool, kTotalCount> present{};
  std::vector<double> least_decays;
  PackVector times(equations.weights.size(), Pack(0));
  for (const auto& [cell, offset, rows] : equations.members) {
    cells.push_back({cell});
    least_decays.push_back(least_decay(equations.cells[cell], *rows));
    for (const Reward& reward : rows->rewards) {
      present[reward.total] = true;
      for (int age = 0; age < equations.cells[cell].age_count(); ++age) {
        rates[reward.total] += sum(equations.weights[offset + age] * reward.values[age]);
        if (is_time(reward.total)) times[offset + age] += reward.values[age];
      }
    }
  }
  const double cycle = std::abs(calendar_time(rates));
  const double sign = calendar_time(rates) < 0 ? -1 : 1;
  for (double& rate : rates) rate *= sign / cycle;
  // If no action was met, it may lie in the cells that were left out.
  present[kPreventive] = present[kPreventive] || !present[kRepairs];

  // A unit that is left out could have had any event once more, and lived as long again.
  double lost = 0;
  double lost_time = 0;
  for (const auto& [cell, mass] : equations.losses) {
    lost += mass;
    lost_time += mass * std::max(2 * equations.cells[cell].place.age, 1.0);
  }

  // V is taken for each event less its rate times the time, since the error of that is the error of
  // the rate itself.
  std::vector<Total> totals;
  std::vector<PackVector> all_values;
  for (int index = 0; index < kTotalCount; ++index) {
    const auto total = static_cast<Total>(index);
    if (!present[total] || !needs_own_estimate(total, tolerance)) continue;
    totals.push_back(total);
    PackVector& values = all_values.emplace_back(times);
    for (Pack& value : values) value *= -rates[total];
    for (const auto& [cell, offset, rows] : equations.members) {
      const auto reward = std::ranges::find(rows->rewards, total, &Reward::total);
      for (int age = 0; reward != rows->rewards.end() && age < equations.cells[cell].age_count();
           ++age)
        values[offset + age] += reward->values[age];
    }
  }
  equations.solve_values(all_values);

  for (std::size_t index = 0; index < totals.size(); ++index) {
    const Total total = totals[index];
    const PackVector& values = all_values[index];
    const double allowed = tolerance.rtol * tolerance_scale(rates, total, tolerance);
    const double per_allowed = 1 / (allowed * cycle);
    double mesh = 0;
    for (std::size_t i = 1; i < cells.size(); ++i) {
      const auto& [cell, offset, rows] = equations.members[i];
      const int ages = equations.cells[cell].age_count();
      const Block own = block_at(values, offset, ages);
      const Block visits = block_at(equations.weights, offset, ages);
      const LineErrors in_level = line_errors(transposed(own), transposed(visits), least_decays[i]);
      const double in_age =
          ages > 1 ? line_errors(own, visits, kFastestDecay).error * per_allowed : 0;
      mesh += in_level.error * per_allowed + in_age;
      if (in_level.error * per_allowed > cells[i].in_level) {
        cells[i].in_level = in_level.error * per_allowed;
        cells[i].singular_at_top = 2 * in_level.singular > in_level.error;
      }
      cells[i].in_age = std::max(cells[i].in_age, in_age);
    }
    const double loss =
        ((is_time(total) ? lost_time : lost) + std::abs(rates[total]) * lost_time) * per_allowed;
    mesh_excess = std::max(mesh_excess, mesh < 1e300 ? mesh / kMeshShare : 1e300);
    loss_excess = std::max(loss_excess, loss / kLossShare);
    negligible =
        std::min(negligible, kLossShare * allowed / std::max(action_count(rates), 1 / cycle));
    if (rates[total] != 0)
      solution.errors[total] = (mesh + loss + 1 - kMeshShare - kLossShare) * allowed;
  }
  set_closing_errors(solution);
}

}  // namespace wearwise::degrading::age_level
