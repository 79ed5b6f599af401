#include "degrading/estimate.hpp"

#include <algorithm>

namespace wearwise::degrading {
namespace {

// The shares of the tolerance that go to the mesh, and to the quadrature and what it leaves out.
constexpr double kMeshShare = 0.8;
constexpr double kQuadratureShare = 0.1;

bool is_time(Total total) { return total >= kDowntime && total <= kUptime; }

// A cell's error, for each of the eight functions whose values at its nodes are given.
//
// The polynomial misses V's terms of degree 8 and up. At the nodes the term of degree 8 + k looks
// like that of degree 8 - k, so it meets the visits' moment of that degree. The missing terms are
// extrapolated from the last four, more slowly than they fall, as V may be singular at an end.
Pack cell_error(const Block& values, const Pack& weights) {
  const PanelBasis& basis = panel_basis();
  const auto pair = [&](int k) {
    return abs(combine(values, basis.analysis[k])) + abs(combine(values, basis.analysis[k + 1]));
  };
  const Pack last = pair(6);
  const Pack decay = min(last / (pair(4) + 1e-300), 1);
  const Pack moments = abs(product(weights, basis.legendre));
  const auto visits = [&](int k) { return moments[k] + moments[k + 1]; };
  return last * (sqrt(decay) * visits(6) +
                 decay * (0.5 * visits(4) + decay * (0.25 * visits(2) + decay * 0.12 * visits(0))));
}

// Terms of one sign add up at the top of the cell, and alternating ones at the bottom.
bool is_rough_above(const Block& values, int lane) {
  const PanelBasis& basis = panel_basis();
  return combine(values, basis.analysis[5])[lane] * combine(values, basis.analysis[6])[lane] >= 0;
}

}  // namespace

void Estimate::assess(const Equations& equations, const Tolerance& tolerance) {
  const int states = static_cast<int>(equations.weights.size());
  std::array<Pack, kTotalCount> sums{};
  std::array<bool, kTotalCount> present{};
  lost = 0;
  for (int state = 0; state < states; ++state) {
    if (!equations.records[state].built) lost += sum(abs(equations.weights[state]));
    for (const Reward& reward : equations.rewards(state)) {
      sums[reward.total] += equations.weights[state] * reward.values;
      present[reward.total] = true;
    }
  }
  solution = {};
  Tally& rates = solution.rates;
  for (int total = 0; total < kTotalCount; ++total) rates[total] = sum(sums[total]);
  time_ = calendar_time(rates);
  for (double& rate : rates) rate /= time_;
  actions_ =
      std::abs(rates[kRepairs] + rates[kFailedRepairs] + rates[kPreventive] + rates[kCorrective]);
  lost /= actions_ * std::abs(time_);

  std::array<Total, kTotalCount> totals{};
  std::size_t count = 0;
  for (int total = 0; total < kTotalCount; ++total) {
    if (present[total]) totals[count++] = static_cast<Total>(total);
  }
  excess = rounding_excess = 0;
  scores_.clear();
  for (std::size_t first = 0; first < count; first += kLanes) {
    assess_totals(equations,
                  std::span(totals).subspan(first, std::min<std::size_t>(kLanes, count - first)),
                  tolerance);
  }
  choose_faults();
}

// V is taken for each event less its rate times the time, since the error of that is the error of
// the rate itself, however long the cycles are.
void Estimate::assess_totals(const Equations& equations, std::span<const Total> totals,
                             const Tolerance& tolerance) {
  std::array<int, kTotalCount> lanes{};
  lanes.fill(-1);
  Pack rates = 0;
  Pack scale = 1;
  for (int lane = 0; lane < static_cast<int>(totals.size()); ++lane) {
    const Total total = totals[lane];
    lanes[total] = lane;
    rates.set(lane, solution.rates[total]);
    scale.set(lane,
              std::max(std::abs(rates[lane]), tolerance.rare * (is_time(total) ? 1 : actions_)));
  }
  const int states = static_cast<int>(equations.weights.size());
  values_.resize(states);
  for (int state = 0; state < states; ++state) {
    Block by_total{};
    Pack time = 0;
    for (const Reward& reward : equations.rewards(state)) {
      if (lanes[reward.total] >= 0) by_total[lanes[reward.total]] = reward.values;
      if (is_time(reward.total)) time += reward.values;
    }
    const Block by_node = transposed(by_total);
    for (int node = 0; node < kLanes; ++node)
      values_[state][node] = by_node[node] - rates * time[node];
  }
  equations.chain.solve_values(values_);

  const Pack per_allowed = 1 / (std::abs(time_) * tolerance.rtol * scale);
  Pack mesh = 0;
  Pack rounding = 0;
  errors_.resize(states);
  for (int state = 0; state < states; ++state) {
    const Pack& weights = equations.weights[state];
    for (int node = 0; node < kLanes; ++node)
      rounding += std::abs(weights[node]) * abs(values_[state][node]);
    const bool is_point = equations.layout.states[state].stage == Stage::start;
    errors_[state] = is_point ? Pack(0) : cell_error(values_[state], weights) * per_allowed;
    mesh += errors_[state];
  }
  rounding *= 2e-16 * per_allowed;
  const Pack error = mesh + rounding + kQuadratureShare;
  for (const Total total : totals) {
    const int lane = lanes[total];
    solution.errors[total] = rates[lane] == 0 ? 0 : error[lane] * tolerance.rtol * scale[lane];
  }
  // Written so that a NaN counts as too large.
  const auto worst = [](const Pack& x) {
    return largest(select(x < 1e300, x, 1e300)) / kMeshShare;
  };
  excess = std::max(excess, worst(mesh + rounding));
  rounding_excess = std::max(rounding_excess, worst(rounding));

  const Mask too_large = mesh + rounding > kMeshShare;
  if (!any(too_large)) return;
  scores_.resize(states, Fault{0, 0, true});
  for (int state = 0; state < states; ++state) {
    const Pack scores = select(too_large, errors_[state], 0);
    const double score = largest(scores);
    if (!(score > scores_[state].gain)) continue;
    int lane = 0;
    while (lane + 1 < kLanes && scores[lane] != score) ++lane;
    scores_[state] = {state, score, is_rough_above(values_[state], lane)};
  }
}

// Cuts the worst cells, until the others together hold well under the tolerance.
void Estimate::choose_faults() {
  faults.clear();
  std::sort(scores_.begin(), scores_.end(), [](const Fault& a, const Fault& b) {
    return std::tie(a.gain, a.state) < std::tie(b.gain, b.state);
  });
  // While the error is gross, the small scores mean little.
  const double spare = std::max(0.4 * kMeshShare * (1 - rounding_excess), 1e-5 * excess);
  double kept = 0;
  for (const Fault& score : scores_) {
    kept += score.gain;
    if (kept > spare && score.gain > 0) faults.push_back(score);
  }
  const double each =
      0.4 * kMeshShare / static_cast<double>(std::max<std::size_t>(faults.size(), 1));
  for (Fault& fault : faults) fault.gain = std::max(fault.gain / each, 2.0);
}

}  // namespace wearwise::degrading
