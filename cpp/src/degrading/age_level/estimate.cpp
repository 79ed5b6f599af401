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

// From a kink of the schedule that moves with the age, V inherits weaker ones, where a step just
// reaches it. No edge of a cell follows those, and the first eight terms can hide their slow fall.
// So this bound holds at an exact age. Where a cell spans ages, some of its lines of nodes show the
// kink.
constexpr double kFastestDecayWithKink = 0.4;

// Where nothing cancels, a unit that moves meets at most about this many times the first term that
// the polynomial misses.
constexpr double kMetByMoving = 4;

// The margin on the estimate, which bench/trust.py --field holds against finer solves.
constexpr double kSafety = 3;

struct LineErrors {
  double error = 0;
  double singular = 0;  // the part of it from lines on which V is singular at the top
};

// The error along one direction of a cell. Each lane is one line of nodes, and `values` and
// `visits` have a pack for each node along it.
//
// The polynomial misses V's terms of degree 8 and up, which are extrapolated from the last six. At
// the Lobatto nodes the term of degree 7 + k looks like that of degree 7 - k, so it meets the
// visits' moment of that degree. The weights of the units that are `moving` bound that, and are
// far smaller where steps are short.
LineErrors line_errors(const Block& values, const Block& visits, const Pack& moving,
                       double least_decay, bool is_one_line) {
  static const Block analysis = transposed(lobatto_basis().analysis);
  static const Block legendre = transposed(lobatto_basis().legendre);
  const Block terms = product(values, analysis);
  const Block moments = product(visits, legendre);
  const auto pair = [](const Block& of, int k) { return abs(of[k]) + abs(of[k + 1]); };
  const Pack last = max(pair(terms, 6) - kRounding * pair(terms, 0), 0);
  const Pack trend = pair(terms, 4) / (pair(terms, 2) + 1e-300);
  const Pack seen = clamp(max(last / (pair(terms, 4) + 1e-300), trend), least_decay, 1);
  // Terms that fall slowly from the start belong to a feature that the nodes hardly resolve. The
  // later ones can then fall more slowly still, which one line alone may not show.
  constexpr double kUnresolvedDecay = 0.2;
  const Pack decay = is_one_line ? select(trend > kUnresolvedDecay, sqrt(seen), seen) : seen;
  // The term of degree 14 looks like a third of a constant.
  const Pack met =
      2 * (pair(moments, 5) + abs(moments[7])) +
      decay * (pair(moments, 3) + decay * (pair(moments, 1) + decay * 0.33 * abs(moments[0])));
  const Pack errors = kSafety * last * decay * min(met, kMetByMoving * moving);
  // Terms that fall slowly and keep their sign add up at the top.
  const Mask singular = (seen > 0.15) & (terms[5] * terms[6] > 0) & (terms[6] * terms[7] > 0);
  return {sum(errors), sum(select(singular, errors, 0))};
}

// The meshes after a restart are only as good as the visits to its node ask, and where the law of
// a repair vanishes at a cell's end, that node has next to none. Its value then bears on no rate,
// but would look like roughness. So it is replaced: by the one that the other nodes give, and then
// by one that doubles their last term, for a margin.
Block without_unvisited_end(Block values, const Block& visits) {
  constexpr double kUnvisitedShare = 0.003;
  const double bottom = sum(abs(visits.front()));
  const double top = sum(abs(visits.back()));
  if (std::min(bottom, top) > kUnvisitedShare * absolute_sum(visits)) return values;
  const int end = bottom < top ? 0 : kLanes - 1;
  const Block& analysis = lobatto_basis().analysis;
  const auto term = [&](int degree) {
    return combine(values, Pack::from([&](int node) { return analysis[node][degree]; }));
  };
  values[end] -= term(7) * (1 / analysis[end][7]);
  values[end] += term(6) * (1 / analysis[end][6]);
  return values;
}

// What the steps from a cell's ends say of V there, which its nodes may not show.
struct Ends {
  Ends(const Cell& cell, const Rows& rows, const Policy& policy, bool may_hide_kink) {
    // A step's range holds about this many of its typical sizes.
    constexpr double kSizesInRange = 6;
    // The second node lies 6 % of a cell from its end.
    constexpr double kLeastSeen = 0.05;
    double shape = kInfinity;
    for (const Departure& from : rows.departures) {
      const int level = from.node % kLanes;
      // The chance of a failed repair rises from the trigger as the power b of the distance.
      const double b = policy.spec().repair_b;
      if (from.by_repair && b != std::floor(b) && !policy.waits() &&
          cell.levels.low == policy.rule().relapse_level(0))
        shape = std::min(shape, b);
      // No unit survives a step from the failure level, so the node below it speaks for that end.
      const bool at_top = cell.below_break && level >= kLanes - (cell.levels.high < 1 ? 1 : 2);
      if (from.by_repair || !(at_top || (level == 0 && cell.above_break))) continue;
      if (level == kLanes - 1) shape = std::min(shape, from.shape);
      // A step's range is cut off at failure, so just below that only its shape says how long it
      // is.
      const bool cut_off =
          from.increments.low >= 0 && from.level + from.unit * from.increments.high >= 1 - 1e-9;
      const double size =
          cut_off ? from.shape
                  : std::max(from.increments.high, -from.increments.low) / kSizesInRange;
      if (const double share = from.unit * size / cell.levels.width(); share < kLeastSeen)
        hidden_layer[at_top] = std::max(hidden_layer[at_top], share);
    }
    least_decay = std::max(std::pow(7.0 / 9, 2 * shape + 1),
                           may_hide_kink ? kFastestDecayWithKink : kFastestDecay);
  }

  // Below a break, V goes as the distance to the power of the step's shape. The terms of such a
  // function fall slowly, though a large smooth part can hide that from the first eight.
  double least_decay;

  // Within a step of a break, V bends. Where that layer is too thin for any node to see, the cell's
  // polynomial is smooth, but off by about V's change over a step. These are the thicknesses of
  // such layers at the bottom and at the top, as shares of the cell.
  std::array<double, 2> hidden_layer{};
};

// V's greatest slope between an end and the next node, per width of the cell.
double end_slope(const Block& values, bool at_top) {
  const Block by_level = transposed(values);
  const double gap = (lobatto_basis().nodes[1] + 1) / 2;
  return largest(abs(at_top ? by_level[kLanes - 1] - by_level[kLanes - 2]
                            : by_level[1] - by_level[0])) /
         gap;
}

Block block_at(const PackVector& vector, std::size_t offset, int ages) {
  Block block{};
  std::copy_n(&vector[offset], ages, block.begin());
  return block;
}

// The absolute weights of the units that move. The polynomial is exact at a node, so a unit that
// takes many short steps in a cell meets its error only as far as those take it from the node.
struct Moves {
  Moves(const Equations& equations, const Equations::Member& member) {
    const Block visits =
        block_at(equations.weights, member.offset, equations.cells[member.cell].age_count());
    const LobattoBasis& basis = lobatto_basis();
    const Block& identity = panel_basis().identity;
    Block entries = visits;
    Block staying{};
    const std::span links = member.rows->inner_links();
    for (auto link = links.begin(); link != links.end();) {
      const int row = link->node / kLanes;
      const int level = link->node % kLanes;
      Pack by_level = 0;
      Pack by_age = 0;
      for (const int node = link->node; link != links.end() && link->node == node; ++link) {
        if (link->target != member.cell) continue;
        link->add_flow(basis, -visits[row][level], entries.data());
        by_level += link->level_weights();
        by_age += link->mass() *
                  (link->row == Link::kAllRows ? basis.weights_at(link->age) : identity[link->row]);
      }
      const double mass = sum(by_level);
      if (!(mass > 0)) continue;
      staying[row] += mass * identity[level];
      // A move counts on the lines where it lands.
      const double weight = std::abs(visits[row][level]) / mass;
      in_level += weight * sum(abs(by_level - mass * identity[level])) * abs(by_age);
      in_age += weight * sum(abs(by_age - mass * identity[row])) * abs(by_level);
    }
    for (int row = 0; row < kLanes; ++row) {
      in_level += sum(abs(entries[row])) * identity[row];
      in_age += abs(entries[row]);
      leaving += sum(abs(visits[row] * (1 - staying[row])));
    }
  }

  // For each line of nodes, those that enter the cell and those that move along the line.
  Pack in_level = 0;
  Pack in_age = 0;
  double leaving = 0;
};

}  // namespace

Estimate::Estimate(const Equations& equations, const Tolerance& tolerance, const Policy& policy) {
  Tally& rates = solution.rates;
  std::array<bool, kTotalCount> present{};
  std::vector<Ends> ends;
  std::vector<Moves> moves;
  const bool has_kinks = policy.schedule().has_kink_in_age();
  PackVector times(equations.weights.size(), Pack(0));
  for (const auto& [cell, offset, rows] : equations.members) {
    cells.push_back({cell, rows->work});
    ends.emplace_back(equations.cells[cell], *rows, policy,
                      has_kinks && !equations.cells[cell].place.spans_ages);
    moves.emplace_back(equations, Equations::Member{cell, offset, rows});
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
  // An event that was not met may lie in the cells that were left out.
  present[kPreventive] |= policy.rule().repair_limit(0, 0) < 1 || policy.stale_level() < 1 ||
                          !policy.rule().goes_by_limits();
  present[kRepairs] |= policy.may_repair();
  present[kFailedRepairs] |= policy.may_repair() && !policy.waits() &&
                             policy.repair_ceiling(1) > policy.rule().relapse_level(0);
  present[kInspections] |= std::isfinite(policy.spec().gauge_first);

  // A unit that is left out could have had any event once more, and lived as long again.
  const double longest_downtime = policy.longest_late_downtime();
  double lost = 0;
  double lost_time = 0;
  for (const auto& [cell, mass] : equations.losses) {
    lost += mass;
    const Place& place = equations.cells[cell].place;
    lost_time += mass * std::max({2 * (place.restart.age + place.age), 1.0, longest_downtime});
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
      const bool restarts = equations.cells.space().keeps_restart_level &&
                            equations.cells[cell].place.occasion == Occasion::after_repair;
      const Block by_level =
          restarts ? without_unvisited_end(transposed(own), transposed(visits)) : transposed(own);
      const LineErrors in_level = line_errors(by_level, transposed(visits), moves[i].in_level,
                                              ends[i].least_decay, ages == 1);
      const double in_age =
          ages > 1
              ? line_errors(own, visits, moves[i].in_age, kFastestDecay, false).error * per_allowed
              : 0;
      // A unit passes a break as it leaves the cell, and about once between two actions.
      const double passing = std::min(moves[i].leaving, action_count(rates) * cycle);
      std::array<double, 2> layers{};
      for (const bool at_top : {false, true}) {
        if (ends[i].hidden_layer[at_top] > 0)
          layers[at_top] =
              kSafety * passing * ends[i].hidden_layer[at_top] * end_slope(own, at_top);
      }
      const double error = in_level.error + layers[0] + layers[1];
      mesh += error * per_allowed + in_age;
      if (error * per_allowed > cells[i].in_level) {
        const double at_top =
            layers[1] + (equations.cells[cell].below_break ? in_level.singular : 0);
        cells[i].in_level = error * per_allowed;
        cells[i].rough_end = 2 * at_top > error ? 1 : 2 * layers[0] > error ? -1 : 0;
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
