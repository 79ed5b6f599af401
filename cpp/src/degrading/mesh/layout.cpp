#include "degrading/mesh/layout.hpp"

#include <algorithm>
#include <bit>
#include <iterator>
#include <limits>

#include "degrading/mesh/restart_breaks.hpp"

namespace wearwise::degrading {

namespace {

// A layer's first mesh is made for a bound on the chance of reaching it. The bound is at least this
// many times the chance, and falls in steps, so that the meshes stay the same from pass to pass.
constexpr double kMassMargin = 1e3;
constexpr double kMassStep = 0.03;
constexpr double kLeastMassBound = 1e-12;

// The errors of all paces add up, so each has a bound of this many times its weight.
constexpr double kPaceMassMargin = 10;

// A span of ages may change the step by this many coefficients of variation of the life.
constexpr double kSpanVariations = 10;

// A segment of restart levels that lies below a narrow one starts with a panel of at most this many
// times that one's width.
constexpr double kBelowNarrowSegment = 20;

}  // namespace

void Layout::reset(const Policy& policy, const Resolution& resolution) {
  policy_ = &policy;
  resolution_ = resolution;
  scale_ = width_scale(resolution.rtol);
  const double first = policy.has_gauge() ? policy.spec().gauge_first : kAbsent;
  constexpr int kEndless = std::numeric_limits<int>::max() / 2;
  last_period_ = policy.has_power() || first > kEndless ? kEndless
                 : first > 0                            ? static_cast<int>(first)
                                                        : 0;
  last_period_ = resolution.only_age ? 0 : std::max(last_period_, resolution.counted_periods);
  restart_breaks_ = resolution.restarts ? restart_breaks(policy) : std::vector<double>();
  blurred_breaks_ =
      resolution.restarts ? blurred_restart_breaks(policy, resolution.rtol) : std::vector<double>();
  if (resolution.restarts)
    std::ranges::copy(restart_kinks(policy), std::back_inserter(restart_breaks_));
  if (resolution.start > 0) restart_breaks_.push_back(resolution.start);
  cuts_.clear();
  new_cuts_.clear();
  ages.reset(0, 2);
  if (resolution.interpolates_ages) start_ages();
}

void Layout::start_ages() {
  const double first = policy_->has_gauge() ? policy_->spec().gauge_first : 0;
  noisy_periods_ = static_cast<int>(std::isfinite(first) ? std::min(first, 1e9) : 0);
  // About this many layers come before the first span. Waits and periods multiply them.
  constexpr double kLayers = 32;
  const double wait = policy_->waits() && policy_->may_repair() && policy_->wait_time() > 0
                          ? policy_->wait_time() / policy_->schedule().period()
                          : kLayers;
  const auto young = static_cast<int>(std::clamp(std::sqrt(kLayers * wait), 4.0, kLayers));
  last_period_ = static_cast<int>(std::bit_ceil(0U + std::max(noisy_periods_ + 1, young)));
  // With regular wear, V changes quickly at the ages at which a whole number of steps just reaches
  // a threshold. A span that is too long could hide such an age between its nodes.
  const Clock clock = policy_->clock(0, 0);
  ages.reset(last_period_,
             std::exp(kSpanVariations * std::sqrt(clock.unit) / std::abs(clock.power - 1)));
  // A range that is too short costs a whole solve, and repairs can keep a unit for many lives.
  constexpr double kLeastOctaves = 6;
  constexpr double kLivesWithRepairs = 256;
  const double lives = policy_->may_repair() ? kLivesWithRepairs : 1;
  const double octaves = std::log2(lives / policy_->schedule().period() / last_period_);
  ages.extend(static_cast<int>(std::ceil(std::max(octaves, kLeastOctaves))));
}

void Layout::clear() {
  ages.settle();
  for (auto& [key, refinement] : new_cuts_) {
    std::sort(refinement.cuts.begin(), refinement.cuts.end());
    refinement.split.clear();
    cuts_[key] = std::move(refinement);
  }
  new_cuts_.clear();
  layers.clear();
  cells.clear();
  states.clear();
  index_.clear();
  nearby_mass = 1;
}

// A trigger that moves is costly to find, and is the same for every pace.
Limits Layout::limits_of(History history, double age) const {
  if (std::exchange(history.pace, -1) >= 0 && !policy_->rule().has_fixed_trigger()) {
    if (const auto found = index_.find(history); found != index_.end())
      return layers[found->second].limits;
  }
  return policy_->rule().limits(history.stale ? policy_->stale_level() : history.restart, age);
}

int Layout::with_pace(int from, int pace) {
  History history = layers[from].history;
  if (std::exchange(history.pace, pace) == pace) return from;
  const Origin origin = layers[from].origin;
  return layer(history, origin);
}

int Layout::layer(const History& history, const Origin& origin) {
  const auto [entry, added] = index_.try_emplace(history, static_cast<int>(layers.size()));
  if (added) {
    double age = history.age > 0 ? history.age * policy_->schedule().period() : 0;
    if (policy_->has_power() && history.periods > 0 && age == 0)
      age = history.periods * policy_->schedule().period();
    if (policy_->has_power() && history.waits > 0) age += history.waits * policy_->wait_time();
    age = resolution_.only_age.value_or(age);
    Clock clock = policy_->clock(history.restart, age);
    if (history.pace >= 0) clock = paces[history.pace].applied_to(clock);
    layers.push_back({history, clock, limits_of(history, age), origin});
    Layer& made = layers.back();
    if (history.pace >= 0) {
      // Rare failures come from the fast paces, so those count for more than their weights.
      const Pace& pace = paces[history.pace];
      const double weight = std::exp(pace.value > 1 ? pace.log_weight / 2 : pace.log_weight);
      made.mass_bound = std::clamp(kPaceMassMargin * weight, kLeastMassBound, 1.0);
    }
    if (history.age > 0) {
      made.span = ages.span_of(history.age);
      made.between = !ages.is_node(made.span, history.age);
      return entry->second;
    }
    while (made.mass_bound > kMassMargin * nearby_mass && made.mass_bound > kLeastMassBound)
      made.mass_bound *= kMassStep;
  }
  return entry->second;
}

// The layer that is older than another by so many periods and waits.
int Layout::aged(int from, int periods, int waits) {
  History history = layers[from].history;
  const Origin origin = layers[from].origin;
  history.periods += periods;
  history.waits += waits;
  if (resolution_.interpolates_ages && history.periods >= noisy_periods_) {
    double age = history.age > 0 ? history.age + periods : history.periods;
    if (history.waits > 0)
      age += history.waits * policy_->wait_time() / policy_->schedule().period();
    if (age >= last_period_) {
      history.periods = last_period_;
      history.waits = 0;
      history.age = age;
    }
  }
  history.periods = std::min(history.periods, last_period_);
  return layer(history, origin);
}

int Layout::after_interval(int from, int periods) {
  if (!is_transient(from) && !resolution_.interpolates_ages) return from;
  return aged(from, periods, 0);
}

int Layout::after_wait(int from) {
  if (!policy_->has_power() || !policy_->may_repair() || resolution_.only_age) return from;
  return aged(from, 0, 1);
}

bool Layout::is_transient(int layer) const { return layers[layer].history.periods < last_period_; }

std::pair<double, double> Layout::range(const Layer& layer, Stage stage) const {
  const double floor =
      layer.history.stale ? std::min(policy_->stale_level(), 1.0) : layer.history.restart;
  const double trigger = std::max(floor, layer.limits.trigger);
  switch (stage) {
    case Stage::start:
      return {floor, floor};
    case Stage::run:
      return {floor, trigger};
    case Stage::seen:
      return {floor, 1};
    case Stage::wait:
      return {trigger, 1};
    case Stage::act:  // a false alarm starts a wait from any level
      return {(policy_->has_gauge() && policy_->waits()) || !policy_->rule().goes_by_limits()
                  ? floor
                  : trigger,
              1};
    case Stage::restart:
      return {0, policy_->waits() ? 1 : policy_->rule().relapse_level(0)};
  }
  return {0, 0};
}

Layout::MeshKey Layout::key_of(const Layer& layer, Stage stage) {
  // With one mesh of restart levels, units that restarted at different ages share their layers.
  if (stage == Stage::restart) return {stage, {.restart = -1}};
  History history = layer.history;
  history.restart = layer.origin.low;
  if (layer.span >= 0) history.age = AgeGrid::octave(history.age);
  return {stage, history};
}

const Layout::Refinement& Layout::refinement_of(const MeshKey& key) const {
  static const Refinement none;
  const auto after = cuts_.upper_bound(key);
  if (after == cuts_.begin()) return none;
  const auto& [found, refinement] = *std::prev(after);
  MeshKey same = found;
  const double restart = std::get<History>(same).restart = std::get<History>(key).restart;
  return same == key && restart < refinement.reach ? refinement : none;
}

Mesh Layout::mesh(int index, Stage stage) {
  Layer& layer = layers[index];
  Mesh& mesh = layer.meshes[static_cast<int>(stage)];
  if (mesh.begin >= 0) return mesh;
  mesh.begin = static_cast<int>(cells.size());
  const auto [low, high] = range(layer, stage);
  if (stage == Stage::start) cells.push_back({low, high, {}, 1, false, false});
  if (low < high) {
    find_breaks(layer, stage);
    const std::vector<Cut>& cuts = refinement_of(key_of(layer, stage)).cuts;
    double segment_above = 1;
    for (std::size_t i = 0; i < breaks_.size(); ++i) {
      const Edge& top = breaks_[i];
      const double bottom = i + 1 < breaks_.size() ? breaks_[i + 1].level : low;
      if (bottom >= top.level) continue;
      const std::size_t highest = cells.size();
      Pack steps;
      Grading g = grading(layer, stage, top, bottom, steps);
      // A wait can carry a unit over a narrow segment, so V varies on that scale just below it.
      if (stage == Stage::restart && policy_->waits() && top.singular)
        g.top_width = std::min(g.top_width, kBelowNarrowSegment * segment_above);
      if (top.singular) segment_above = top.level - bottom;
      add_cells(top.id, bottom, top.level, g, cuts, cells);
      if (top.singular && g.step > 0) {
        Cell& cell = cells[highest];
        cell.roughness = policy_->process().rising()->roughness(g.step / g.unit,
                                                                (cell.high - cell.low) / g.unit);
      }
    }
    std::reverse(cells.begin() + mesh.begin, cells.end());
  }
  mesh.end = static_cast<int>(cells.size());
  return mesh;
}

int Layout::parts_after_cuts(const State& state) const {
  const auto found = new_cuts_.find(key_of(layers[state.layer], state.stage));
  if (found == new_cuts_.end()) return 1;
  const Cell& cell = cells[state.cell];
  const Cut bottom{cell.top.segment, cell.top.panel, cell.bottom_fraction};
  const auto inside = [&](const Cut& cut) { return cell.top < cut && cut < bottom; };
  return 1 + static_cast<int>(std::ranges::count_if(found->second.cuts, inside));
}

bool Layout::refine(int index, double gain, bool rough_above) {
  const State& state = states[index];
  const Layer& layer = layers[state.layer];
  const MeshKey key = key_of(layer, state.stage);
  Refinement& refinement = new_cuts_.try_emplace(key, refinement_of(key)).first->second;
  refinement.reach = std::max(refinement.reach, layer.origin.high);
  const Cell& cell = cells[state.cell];
  if (std::find(refinement.split.begin(), refinement.split.end(), cell.top) !=
      refinement.split.end())
    return false;
  refinement.split.push_back(cell.top);
  return split(cell, gain, rough_above, refinement.cuts);
}

}  // namespace wearwise::degrading
