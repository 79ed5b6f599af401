#include "degrading/level/estimate.hpp"

#include <algorithm>

#include "degrading/accuracy.hpp"

namespace wearwise::degrading {
namespace {

// The shares of the tolerance that go to the mesh, and to the quadrature and what it leaves out.
constexpr double kMeshShare = 0.8;
constexpr double kQuadratureShare = 0.15;

// The rounding of one probability near 1, after the arithmetic of a row, and of one value of V.
constexpr double kResolvable = 1e-14;
constexpr double kRounding = 2e-16;

// The shares of the mesh's tolerance that a refinement leaves to the cells that it does not cut,
// and that it aims at in those that it cuts. They overlap, since the two seldom bear on the same
// rate.
constexpr double kUncutShare = 0.75;
constexpr double kCutShare = 0.45;

// Refining stops at the first mesh that passes, which favours one whose estimate is low by chance.
// So errors can count several times, except where there are so many states that chance evens out.
constexpr double kMargin = 16;
constexpr int kManyStates = 20'000;

// V's last terms show this many times too little of two singular tops. Just below failure, the time
// spent failed nears its limit only as one over the logarithm of the distance. And until it is
// cut, a restart cell is far wider than the layer below a threshold.
constexpr double kSevereTop = 3;

bool has_severe_top(Stage stage, const Cell& cell) {
  if (stage == Stage::restart) return cell.roughness > 0 && cell.bottom_fraction == 1;
  return cell.high == 1 && (stage == Stage::run || stage == Stage::seen);
}

// A cell's error, for each of the eight functions whose values at its nodes are given.
//
// The polynomial misses V's terms of degree 8 and up. At the nodes the term of degree 8 + k looks
// like that of degree 8 - k, so it meets the visits' moment of that degree. The missing terms are
// extrapolated from the last six. Where V is singular at an end they fall slowly, and meet the
// visits at that end.
Pack cell_error(const Block& values, const Pack& weights, const Cell& cell, bool singular_below,
                const ErrorModel& model) {
  const PanelBasis& basis = panel_basis();
  const auto pair = [&](int k) {
    return abs(combine(values, basis.analysis[k])) + abs(combine(values, basis.analysis[k + 1]));
  };
  // Terms at the level of V's own rounding are no sign of a coarse mesh.
  const Pack last = max(pair(6) - 2 * kResolvable * abs(values[0]), 0);
  // The last terms can be small by chance, so they may not fall faster than those before them.
  const Pack decay = min(max(last / (pair(4) + 1e-300), pair(4) / (pair(2) + 1e-300)), 1);
  const Pack moments = product(weights, basis.legendre);
  const auto visits = [&](int k) { return std::abs(moments[k]) + std::abs(moments[k + 1]); };
  static constexpr double kAtTop[] = {1, 3, 5, 7, 9, 11, 13, 15};
  static constexpr double kAtBottom[] = {1, -3, 5, -7, 9, -11, 13, -15};
  const double top = cell.roughness > 0 ? std::abs(sum(moments * Pack::load(kAtTop))) : 0;
  const double bottom = singular_below ? std::abs(sum(moments * Pack::load(kAtBottom))) : 0;
  const double unresolved = visits(6) * std::min(visits(6) / (visits(4) + 1e-300), 1.0);
  const double steady = model.sixth_moment * visits(6) +
                        (cell.ends_segment_above ? model.mass_below_threshold * visits(0) : 0);
  const Pack singular =
      cell.roughness * top * (model.singular_top + model.singular_top_slow * sqrt(decay));
  const Pack slow =
      model.unresolved * unresolved + model.singular_bottom * bottom +
      decay * (model.unresolved_slow * unresolved + model.second_moment_slow * visits(2) +
               model.mass_slow * visits(0) + decay * model.top_slowest * top);
  return model.safety * last * (steady + singular + decay * slow);
}

// Terms of one sign add up at the top of the cell, and alternating ones at the bottom.
bool is_rough_above(const Block& values, int lane) {
  const PanelBasis& basis = panel_basis();
  return combine(values, basis.analysis[5])[lane] * combine(values, basis.analysis[6])[lane] >= 0;
}

}  // namespace

void Estimate::assess(const Equations& equations, const Tolerance& tolerance,
                      const ErrorModel& model, bool with_margin, const PaceIntegral* paces) {
  model_ = &model;
  paces_ = paces;
  const int states = static_cast<int>(equations.weights.size());
  margin_ = with_margin && states < kManyStates ? kMargin : 1;
  std::array<Pack, kTotalCount> sums{};
  std::array<bool, kTotalCount> present{};
  lost = 0;
  for (int state = 0; state < states; ++state) {
    if (!equations.records[state].built &&
        !equations.layout.is_too_old(equations.layout.states[state].layer))
      lost += sum(abs(equations.weights[state]));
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
  lost /= action_count(rates) * std::abs(time_);

  std::array<Total, kTotalCount> totals{};
  std::size_t count = 0;
  for (int total = 0; total < kTotalCount; ++total) {
    if (present[total] && needs_own_estimate(static_cast<Total>(total), tolerance))
      totals[count++] = static_cast<Total>(total);
  }
  excess = rounding_excess = leverage = pace_spacing_excess = pace_range_excess = 0;
  scores_.clear();
  for (std::size_t first = 0; first < count; first += kLanes) {
    assess_totals(equations,
                  std::span(totals).subspan(first, std::min<std::size_t>(kLanes, count - first)),
                  tolerance);
  }
  set_closing_errors(solution);
  choose_cells(equations.layout);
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
    scale.set(lane, tolerance_scale(solution.rates, total, tolerance));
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
  Pack steps = 0;
  Pack farthest = 0;
  errors_.resize(states + equations.layout.ages.span_count());
  for (int state = 0; state < states; ++state) {
    // A step that goes nowhere makes no error.
    const Pack weights = equations.weights[state] * equations.records[state].activity;
    const bool interpolated = equations.layout.is_interpolated(equations.layout.states[state]);
    const Pack rounded = abs(interpolated ? equations.weights[state] : weights);
    steps += rounded;
    // V is 0 at the start, but for a constant that rounding leaves when cycles are very long.
    for (int node = 0; node < kLanes; ++node) {
      const Pack distance = abs(values_[state][node] - values_[0][0]);
      rounding += rounded[node] * distance;
      farthest = max(farthest, distance);
    }
    const Stage stage = equations.layout.states[state].stage;
    const Cell& cell = equations.layout.cells[equations.layout.states[state].cell];
    const bool singular_below =
        cell.ends_segment_below && stage != Stage::run && (stage != Stage::restart || cell.low > 0);
    errors_[state] =
        stage == Stage::start
            ? Pack(0)
            : cell_error(values_[state], weights, cell, singular_below, *model_) * per_allowed;
    if (has_severe_top(stage, cell)) errors_[state] *= kSevereTop;
    if (stage != Stage::restart) errors_[state] *= margin_;
    mesh += errors_[state];
  }
  assess_spans(equations);
  for (Pack& error : std::span(errors_).subspan(states)) {
    error *= per_allowed;
    mesh += error;
  }
  if (paces_ != nullptr && !equations.layout.paces.empty()) {
    const auto [spacing, range] = pace_errors(equations);
    mesh += (spacing + range) * per_allowed;
    pace_spacing_excess =
        std::max(pace_spacing_excess, largest(spacing * per_allowed) / PaceIntegral::kShare);
    pace_range_excess =
        std::max(pace_range_excess, largest(range * per_allowed) / PaceIntegral::kShare);
  }
  rounding *= kRounding * per_allowed;
  const Pack error = mesh + rounding + kQuadratureShare;
  for (const Total total : totals) {
    const int lane = lanes[total];
    solution.errors[total] = rates[lane] == 0 ? 0 : error[lane] * tolerance.rtol * scale[lane];
  }
  // No rate is asked to be resolved beyond the rounding of one probability near 1.
  rounding = select(rounding * tolerance.rtol * scale < kResolvable * sum(steps) / std::abs(time_),
                    min(rounding, 0.1), rounding);
  leverage = std::max(leverage, largest(farthest * min(sum(steps) * per_allowed, 1 / kResolvable)));
  // Written so that a NaN counts as too large.
  const auto worst = [](const Pack& x) {
    return largest(select(x < 1e300, x, 1e300)) / kMeshShare;
  };
  excess = std::max(excess, worst(mesh + rounding));
  rounding_excess = std::max(rounding_excess, worst(rounding));

  const Mask too_large = mesh + rounding > kMeshShare;
  if (!any(too_large)) return;
  scores_.resize(errors_.size(), CellError{0, 0, true});
  for (int index = 0; index < static_cast<int>(errors_.size()); ++index) {
    const Pack scores = select(too_large, errors_[index], 0);
    const double score = largest(scores);
    if (!(score > scores_[index].gain)) continue;
    int lane = 0;
    while (lane + 1 < kLanes && scores[lane] != score) ++lane;
    scores_[index] = index < states ? CellError{index, score, is_rough_above(values_[index], lane)}
                                    : CellError{index - states, score, false, true};
  }
}

// The error of interpolating in age is the sum over the interpolated states of their visits times
// the term that the polynomial misses. The layers' terms alternate in sign, and no credit is taken
// for that.
void Estimate::assess_spans(const Equations& equations) {
  const Layout& layout = equations.layout;
  if (layout.ages.span_count() == 0) return;
  const int states = static_cast<int>(layout.states.size());
  std::vector<Pack> missed(layout.layers.size(), Pack(0));
  for (int state = 0; state < states; ++state) {
    if (!layout.is_interpolated(layout.states[state])) continue;
    const Layer& layer = layout.layers[layout.states[state].layer];
    for (const Chain::Link& link : equations.chain.links(state)) {
      const double node = layout.layers[layout.states[link.target].layer].history.age;
      const Pack visits = product(equations.weights[state], equations.chain.block(link));
      missed[layout.states[state].layer] +=
          combine(values_[link.target], visits) *
          layout.ages.remainder(layer.span, layer.history.age, node);
    }
  }
  std::fill(errors_.begin() + states, errors_.end(), Pack(0));
  for (std::size_t index = 0; index < missed.size(); ++index) {
    const Layer& layer = layout.layers[index];
    if (layer.between) errors_[states + layer.span] += abs(missed[index]);
  }
}

PaceIntegral::Errors Estimate::pace_errors(const Equations& equations) const {
  const Layout& layout = equations.layout;
  std::vector<Pack> terms(layout.paces.size(), Pack(0));
  for (int state = 0; state < std::ssize(layout.states); ++state) {
    if (!layout.mixes_paces(layout.states[state]) || layout.is_interpolated(layout.states[state]))
      continue;
    for (const Chain::Link& link : equations.chain.links(state)) {
      const Pack visits = product(equations.weights[state], equations.chain.block(link));
      terms[layout.layers[layout.states[link.target].layer].history.pace] +=
          combine(values_[link.target], visits) - sum(visits) * values_[0][0];
    }
  }
  return paces_->errors(terms);
}

// A span of ages or a restart cell brings many states with it, so it is cut more sparingly.
void Estimate::price_cuts(const Layout& layout) {
  if (!layout.keeps_restarts() && layout.ages.span_count() == 0) return;
  const std::size_t states = layout.states.size();
  double restarts = 0;
  for (const State& state : layout.states) {
    restarts += state.stage == Stage::restart ? 1 : 0;
    const int span = layout.layers[state.layer].span;
    if (span >= 0 && span < layout.ages.span_count()) scores_[states + span].work += 0.5;
  }
  for (std::size_t state = 0; state < states; ++state) {
    if (layout.states[state].stage == Stage::restart)
      scores_[state].work = std::max(1.0, 0.5 * static_cast<double>(states) / restarts);
  }
}

// Cuts the cells with the most error for their work, until the others together hold well under the
// tolerance. Those that are cut then share the rest of it in proportion to their work.
void Estimate::choose_cells(const Layout& layout) {
  worst_cells_.clear();
  if (scores_.empty()) return;
  price_cuts(layout);
  std::sort(scores_.begin(), scores_.end(), [](const CellError& a, const CellError& b) {
    return std::pair(a.gain / a.work, a.index) < std::pair(b.gain / b.work, b.index);
  });
  // While the error is gross, the small scores mean little.
  const double spare = std::max(kUncutShare * kMeshShare * (1 - rounding_excess), 1e-5 * excess);
  double kept = 0;
  double work = 0;
  for (const CellError& score : scores_) {
    kept += score.gain;
    if (!(kept > spare && score.gain > 0)) continue;
    worst_cells_.push_back(score);
    work += score.work;
  }
  std::reverse(worst_cells_.begin(), worst_cells_.end());
  for (CellError& cell : worst_cells_)
    cell.gain = std::max(cell.gain / (kCutShare * kMeshShare * cell.work / work), 2.0);
}

bool Estimate::cut_worst_cells(Layout& layout) const {
  bool any_cut = false;
  for (const CellError& cell : worst_cells_) {
    any_cut |= cell.is_span ? layout.ages.split(cell.index, cell.gain)
                            : layout.refine(cell.index, cell.gain, cell.rough_above);
  }
  return any_cut;
}

}  // namespace wearwise::degrading
