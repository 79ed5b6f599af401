#include "degrading/layout.hpp"

#include <algorithm>
#include <limits>

#include "degrading/restart_breaks.hpp"

namespace wearwise::degrading {

void Layout::reset(const Policy& policy, const Resolution& resolution) {
  policy_ = &policy;
  resolution_ = resolution;
  const double first = policy.has_gauge() ? policy.spec().gauge_first : kAbsent;
  constexpr int kEndless = std::numeric_limits<int>::max() / 2;
  last_period_ = policy.ages() || first > kEndless ? kEndless
                 : first > 0                       ? static_cast<int>(first)
                                                   : 0;
  last_period_ = std::max(last_period_, resolution.counted_periods);
  restart_breaks_ = resolution.restarts ? restart_breaks(policy) : std::vector<double>();
  cuts_.clear();
  new_cuts_.clear();
}

void Layout::clear() {
  for (auto& [key, cuts] : new_cuts_) {
    std::sort(cuts.begin(), cuts.end());
    cuts_[key] = std::move(cuts);
  }
  new_cuts_.clear();
  layers.clear();
  cells.clear();
  states.clear();
  index_.clear();
}

int Layout::layer(const History& history) {
  const auto [entry, added] = index_.try_emplace(history, static_cast<int>(layers.size()));
  if (added) {
    double age = 0;
    if (policy_->ages() && history.periods > 0) age += history.periods * policy_->period();
    if (policy_->ages() && history.waits > 0) age += history.waits * policy_->wait().time;
    layers.push_back({history, policy_->pace(history.restart, age),
                      policy_->trigger_level(history.restart, age),
                      policy_->repair_limit(history.restart, age)});
  }
  return entry->second;
}

int Layout::after_interval(int from, int periods) {
  History history = layers[from].history;
  if (history.periods >= last_period_) return from;
  history.periods = std::min(history.periods + periods, last_period_);
  return layer(history);
}

int Layout::after_wait(int from) {
  if (!policy_->ages() || !policy_->may_repair()) return from;
  History history = layers[from].history;
  ++history.waits;
  return layer(history);
}

bool Layout::is_transient(int layer) const { return layers[layer].history.periods < last_period_; }

std::pair<double, double> Layout::range(const Layer& layer, Stage stage) const {
  const double floor = layer.history.restart;
  const double trigger = std::max(floor, layer.trigger);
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
      return {(policy_->has_gauge() && policy_->waits()) || policy_->is_table() ? floor : trigger,
              1};
    case Stage::restart:
      return {0, policy_->waits() ? 1 : policy_->relapse_level(0)};
  }
  return {0, 0};
}

void Layout::find_breaks(const Layer& layer, Stage stage) {
  breaks_.clear();
  const auto add = [&](double level, bool singular = true) {
    breaks_.push_back({level, static_cast<int>(breaks_.size()) + 1, singular});
  };
  if (stage == Stage::run) {
    for (const double level : policy_->zones()) add(level);
  } else if (stage != Stage::restart) {
    add(layer.repair_limit, stage != Stage::seen || policy_->waits());
    add(layer.trigger, false);
  }
  for (std::size_t i = 1; i < policy_->table().size(); ++i) {
    const TableRow& below = policy_->table()[i - 1];
    const TableRow& row = policy_->table()[i];
    const bool switches = std::tie(row.acts, row.repairs, row.planned) !=
                          std::tie(below.acts, below.repairs, below.planned);
    const bool matters = stage == Stage::act
                             ? row.repairs_when_planned != below.repairs_when_planned
                         : stage == Stage::seen ? switches || !row.acts
                                                : row.keeps || below.keeps;
    if (matters) add(row.level, switches);
  }
  if (stage == Stage::seen && policy_->has_gauge()) {
    for (const double deviations : {-6.5, -3.0, 3.0, 6.5}) {
      add(layer.trigger + deviations * policy_->gauge_sd(), false);
      const bool decides = layer.repair_limit > layer.trigger && !policy_->waits();
      add(decides ? layer.repair_limit + deviations * policy_->gauge_sd() : 2, false);
    }
  }
  // What a repair leads to has a kink where the level found crosses a break of the restart level.
  const bool follows_level = policy_->spec().repair != Repair::controlled;
  const bool repairs_at_once = stage == Stage::act || (stage == Stage::seen && !policy_->waits());
  for (const double level : restart_breaks_) {
    if (stage == Stage::restart) add(level);
    if (repairs_at_once && follows_level)
      add(stage == Stage::seen || level < layer.repair_limit ? level : 2, false);
  }
  if (resolution_.fineness > 0 && !follows_level && policy_->may_repair())
    add(policy_->repair_ceiling(0.0));

  const auto [low, high] = range(layer, stage);
  std::erase_if(breaks_, [bottom = low, top = high](const Break& b) {
    return !(b.level > bottom && b.level < top);
  });
  breaks_.push_back({high, 0});
  std::sort(breaks_.begin(), breaks_.end(), [](const Break& a, const Break& b) {
    return std::tie(b.level, a.singular, a.id) < std::tie(a.level, b.singular, b.id);
  });
}

Grading Layout::grading(const Layer& layer, Stage stage, const Break& top, double low) const {
  Grading grading;
  const double middle = (low + top.level) / 2;
  if (stage != Stage::act) {
    const bool waiting =
        stage == Stage::wait || (stage == Stage::restart && middle >= policy_->relapse_level(0));
    const Delay delay = waiting ? policy_->wait() : policy_->interval(middle);
    const Pace pace = stage == Stage::restart ? policy_->pace(middle, layer.pace.age) : layer.pace;
    const double z = std::max(1 - top.level, 1e-9) / pace.unit;
    const double shape = delay.is_set_time() ? std::min(pace.shape_over(delay.time), kGreatestShape)
                                             : rough_shape_at(policy_->family(), z,
                                                              {delay.reliability, delay.risk})[0];
    grading.unit = pace.unit;
    grading.step = shape * pace.unit;
    grading.repeats = !waiting;
    grading.reaches = !delay.is_set_time();
    const bool blurred = stage == Stage::run && policy_->is_noisy(layer.history.periods);
    if (top.singular && !blurred && stage != Stage::restart) {
      grading.top_width = pace.unit * policy_->family().smooth_width(shape, resolution_.rtol);
    }
    if (waiting && delay.time == 0) grading = {};
  }
  if (stage == Stage::act) grading.step = 1;
  if (resolution_.fineness > 0 && stage != Stage::act) {
    const bool inner = layer.history.restart > 0;
    grading.widest = (inner ? 0.2 : 0.1) / (resolution_.fineness * resolution_.fineness);
    if (!inner) {
      grading.bottom_width = std::pow(1e-3, resolution_.fineness + (keeps_restarts() ? -0.5 : 1));
      grading.top_width = std::min(grading.top_width, grading.bottom_width);
    }
  }
  return grading;
}

// A restart level that has no cuts of its own borrows those of the nearest that has.
std::span<const Cut> Layout::cuts_for(const SheetKey& key) const {
  const auto& [stage, history] = key;
  std::span<const Cut> nearest;
  double least = 0.1;
  auto entry = cuts_.lower_bound(key);
  if (entry != cuts_.begin()) --entry;
  for (int tried = 0; tried < 2 && entry != cuts_.end(); ++tried, ++entry) {
    const auto& [other_stage, other] = entry->first;
    const double distance = std::abs(other.restart - history.restart);
    if (other_stage == stage && other.periods == history.periods && other.waits == history.waits &&
        distance < least) {
      least = distance;
      nearest = entry->second;
    }
  }
  return nearest;
}

Sheet Layout::sheet(int index, Stage stage) {
  Layer& layer = layers[index];
  Sheet& sheet = layer.sheets[static_cast<int>(stage)];
  if (sheet.begin >= 0) return sheet;
  sheet.begin = static_cast<int>(cells.size());
  const auto [low, high] = range(layer, stage);
  if (stage == Stage::start) cells.push_back({low, high, {}, 1, false, false});
  if (low < high) {
    find_breaks(layer, stage);
    const auto cuts = cuts_for({stage, layer.history});
    for (std::size_t i = 0; i < breaks_.size(); ++i) {
      const Break& top = breaks_[i];
      const double bottom = i + 1 < breaks_.size() ? breaks_[i + 1].level : low;
      if (bottom < top.level)
        add_cells(top.id, bottom, top.level, grading(layer, stage, top, bottom), cuts, cells);
    }
    std::reverse(cells.begin() + sheet.begin, cells.end());
  }
  sheet.end = static_cast<int>(cells.size());
  return sheet;
}

bool Layout::refine(int index, double gain, bool rough_above) {
  const State& state = states[index];
  const SheetKey key{state.stage, layers[state.layer].history};
  const auto [entry, added] = new_cuts_.try_emplace(key);
  if (added) {
    const auto present = cuts_for(key);
    entry->second.assign(present.begin(), present.end());
  }
  return split(cells[state.cell], gain, rough_above, entry->second);
}

}  // namespace wearwise::degrading
