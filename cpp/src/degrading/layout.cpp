#include "degrading/layout.hpp"

#include <algorithm>
#include <bit>
#include <limits>

#include "degrading/restart_breaks.hpp"

namespace wearwise::degrading {

namespace {

double width_scale(double rtol) { return std::pow(1e6 * rtol, 0.12); }

}  // namespace

void Layout::reset(const Policy& policy, const Resolution& resolution) {
  policy_ = &policy;
  resolution_ = resolution;
  scale_ = width_scale(resolution.rtol);
  const double first = policy.has_gauge() ? policy.spec().gauge_first : kAbsent;
  constexpr int kEndless = std::numeric_limits<int>::max() / 2;
  last_period_ = policy.ages() || first > kEndless ? kEndless
                 : first > 0                       ? static_cast<int>(first)
                                                   : 0;
  last_period_ = std::max(last_period_, resolution.counted_periods);
  restart_breaks_ = resolution.restarts ? restart_breaks(policy) : std::vector<double>();
  blurred_breaks_ =
      resolution.restarts ? blurred_restart_breaks(policy, resolution.rtol) : std::vector<double>();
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
  const double wait = policy_->waits() && policy_->may_repair() && policy_->wait().time > 0
                          ? policy_->wait().time / policy_->period()
                          : kLayers;
  const auto young = static_cast<int>(std::clamp(std::sqrt(kLayers * wait), 4.0, kLayers));
  last_period_ = static_cast<int>(std::bit_ceil(0U + std::max(noisy_periods_ + 1, young)));
  // Regular wear resonates with the thresholds at some ages. A span in which the step changes by
  // many times the life's spread could hide such an age between its nodes.
  const Pace pace = policy_->pace(0, 0);
  ages.reset(last_period_, std::exp(10 * std::sqrt(pace.unit) / std::abs(pace.power - 1)));
  ages.extend(6);
}

void Layout::clear() {
  ages.settle();
  for (auto& [key, recipe] : new_cuts_) {
    std::sort(recipe.cuts.begin(), recipe.cuts.end());
    recipe.split.clear();
    cuts_[key] = std::move(recipe);
  }
  new_cuts_.clear();
  layers.clear();
  cells.clear();
  states.clear();
  index_.clear();
  nearby_mass = 1;
}

int Layout::layer(const History& history, const Origin& origin) {
  const auto [entry, added] = index_.try_emplace(history, static_cast<int>(layers.size()));
  if (added) {
    double age = history.age > 0 ? history.age * policy_->period() : 0;
    if (policy_->ages() && history.periods > 0 && age == 0)
      age = history.periods * policy_->period();
    if (policy_->ages() && history.waits > 0) age += history.waits * policy_->wait().time;
    layers.push_back(
        {history, policy_->pace(history.restart, age), policy_->trigger_level(history.restart, age),
         policy_->repair_limit(history.stale ? policy_->stale_level() : history.restart, age),
         origin});
    Layer& made = layers.back();
    if (history.age > 0) {
      made.span = ages.span_of(history.age);
      made.between = !ages.is_node(made.span, history.age);
      return entry->second;
    }
    // In steps, so that the meshes stay the same from one pass to the next.
    while (made.presence > 1e3 * nearby_mass && made.presence > 1e-12) made.presence *= 0.03;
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
    if (history.waits > 0) age += history.waits * policy_->wait().time / policy_->period();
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
  if (!policy_->ages() || !policy_->may_repair()) return from;
  return aged(from, 0, 1);
}

bool Layout::is_transient(int layer) const { return layers[layer].history.periods < last_period_; }

std::pair<double, double> Layout::range(const Layer& layer, Stage stage) const {
  const double floor =
      layer.history.stale ? std::min(policy_->stale_level(), 1.0) : layer.history.restart;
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
  // A reading can start a wait at any level, so what breaks the wait's V breaks the reading's too.
  const bool leads_to_wait = stage == Stage::seen && policy_->waits();
  if (stage == Stage::run || stage == Stage::wait || leads_to_wait)
    add(keeps_restarts() ? 2 : policy_->stale_level(), false);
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
      // Seen from afar, a threshold that little noise blurs is still a singularity.
      add(layer.trigger + deviations * policy_->gauge_sd(), deviations < -6);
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
  if (stage == Stage::restart) {
    for (const double level : blurred_breaks_) add(level, false);
  }
  if (repairs_at_once && follows_level && !keeps_restarts()) add(policy_->stale_level(), false);
  if (resolution_.fineness > 0 && !follows_level && policy_->may_repair())
    add(policy_->repair_ceiling(0.0));
  if (stage == Stage::act && restarts_in_place(layer)) add(layer.origin.high, false);

  const auto [low, high] = range(layer, stage);
  std::erase_if(breaks_, [bottom = low, top = high](const Break& b) {
    return !(b.level > bottom && b.level < top);
  });
  breaks_.push_back({high, 0});
  std::sort(breaks_.begin(), breaks_.end(), [](const Break& a, const Break& b) {
    return std::tie(b.level, a.singular, a.id) < std::tie(a.level, b.singular, b.id);
  });
  // A break just below a singular one is as good as singular itself.
  double singular_level = high;
  for (std::size_t i = 1; i < breaks_.size(); ++i) {
    Break& top = breaks_[i];
    const double bottom = i + 1 < breaks_.size() ? breaks_[i + 1].level : low;
    if (top.singular) singular_level = top.level;
    top.singular = singular_level - top.level <= 0.05 * (top.level - bottom);
  }
}

// What a repair leads to varies on the scale of the wear that it can remove. Near the repair's
// floor that is a step so narrow that a wide panel's nodes would all miss it, and with them the
// estimate.
double Layout::repair_scale(const Layer& layer, Stage stage, double low) const {
  // A reading that is too low has a unit repaired above the limit too.
  const bool misled = stage == Stage::seen && policy_->has_gauge() && !policy_->waits() &&
                      layer.repair_limit > layer.trigger;
  const double least_reading = misled ? low - 6 * policy_->gauge_sd() : low;
  if (policy_->spec().repair == Repair::controlled ||
      !policy_->repairs(least_reading, layer.repair_limit, true))
    return 1;
  const double removable = low - policy_->repair_floor(layer.history.restart);
  return removable > 0 ? 3 * removable : 1;
}

// A unit that restarts into a short wait mostly restarts again where it was, so the equations turn
// on a small difference. Up to the top of the restart cell, what a repair leads to is exactly a
// polynomial: a break there keeps the error out of that difference.
bool Layout::restarts_in_place(const Layer& layer) const {
  const double restart = layer.history.restart;
  if (policy_->spec().repair != Repair::past_dependent || !policy_->waits() || restart == 0 ||
      restart < layer.trigger)
    return false;
  return layer.pace.shape_over(policy_->duration(policy_->wait(), layer.pace, restart)) < 1;
}

Grading Layout::grading(const Layer& layer, Stage stage, const Break& top, double low) const {
  // A layer that few units reach can start coarser.
  const bool restarts = stage == Stage::restart;
  const double presence = restarts ? 1 : layer.presence;
  const double rtol = std::min(resolution_.rtol / presence, std::max(resolution_.rtol, 0.1));
  Grading grading{.scale = presence == 1 ? scale_ : width_scale(rtol)};
  const double middle = (low + top.level) / 2;
  if (stage != Stage::run && stage != Stage::restart)
    grading.bottom_width = repair_scale(layer, stage, low);
  if (stage == Stage::act) {
    if (resolution_.fineness > 0)
      grading.widest = 0.2 / (resolution_.fineness * resolution_.fineness);
    const Spec& spec = policy_->spec();
    if (spec.repair == Repair::controlled || !policy_->repairs(middle, layer.repair_limit, true))
      return grading;
    // A repair smooths the staircase of regular wear only partly, and a panel over many of its
    // steps would hide them from the estimate.
    grading.widest = std::min(grading.widest, std::max(5 * std::sqrt(layer.pace.unit), 0.05));
    // The chance of a failed repair rises from the trigger as the power b of the distance.
    if (low == layer.trigger && !policy_->waits()) {
      double width = 0.25 * grading.scale * std::sqrt(layer.pace.unit);
      if (spec.repair_b != std::floor(spec.repair_b))
        width *= std::pow(std::min(1.0, 4e5 * rtol), 1 / (1 + spec.repair_b));
      grading.bottom_width = std::min(grading.bottom_width, width);
    }
    return grading;
  }

  const bool waiting = stage == Stage::wait || (restarts && middle >= policy_->relapse_level(0));
  const Delay delay = waiting ? policy_->wait() : policy_->interval(middle);
  Pace pace = restarts ? policy_->pace(middle, policy_->ages() ? 1 : 0) : layer.pace;
  if (layer.span >= 0 && !restarts)
    pace.age = 1.4 * AgeGrid::octave(layer.history.age) * policy_->period();
  const double z = std::max(1 - top.level, 1e-9) / pace.unit;
  const double shape = delay.is_set_time() ? std::min(pace.shape_over(delay.time), kGreatestShape)
                                           : rough_shape_at(policy_->family(), z,
                                                            {delay.reliability, delay.risk})[0];
  grading.unit = pace.unit;
  grading.step = shape * pace.unit;
  grading.repeats = !waiting;
  grading.reaches = !delay.is_set_time();
  // The wait's wear blurs what follows it, unless it can be next to nothing.
  if (stage == Stage::wait && shape > 8) {
    grading.bottom_width = std::max(grading.bottom_width, 4 * pace.unit * std::sqrt(shape));
  }
  if (top.singular && shape > 0) {
    // Few units come near the failure level in a wait of set reliability, and a restart cell costs
    // eight layers, so both start coarse.
    const bool at_failure = waiting && top.id == 0 && (restarts || grading.reaches);
    const double slack = at_failure             ? 200
                         : waiting              ? (restarts ? 1 : 0.15)
                         : restarts             ? 23
                         : stage == Stage::seen ? 2.7
                                                : 1;
    grading.top_width = slack * pace.unit * policy_->family().smooth_width(shape, rtol);
    const bool blurred = stage == Stage::seen
                             ? top.id != 0
                             : stage == Stage::run && policy_->is_noisy(layer.history.periods);
    if (blurred) grading.top_width = std::max(grading.top_width, 4 * policy_->gauge_sd());
  }
  if (resolution_.fineness > 0) {
    const bool inner = layer.history.restart > 0;
    grading.widest = (inner ? 0.2 : 0.1) / (resolution_.fineness * resolution_.fineness);
    if (!inner) {
      grading.bottom_width =
          std::min(grading.bottom_width,
                   std::pow(1e-3, resolution_.fineness + (keeps_restarts() ? -0.5 : 1)));
      grading.top_width = std::min(grading.top_width, grading.bottom_width);
    }
  }
  return grading;
}

Layout::SheetKey Layout::key_of(const Layer& layer, Stage stage) {
  // With one mesh of restart levels, units that restarted at different ages share their layers.
  if (stage == Stage::restart) return {stage, {.restart = -1}};
  History history = layer.history;
  history.restart = layer.origin.low;
  if (layer.span >= 0) history.age = AgeGrid::octave(history.age);
  return {stage, history};
}

const Layout::Recipe& Layout::recipe_for(const SheetKey& key) const {
  static const Recipe none;
  const auto after = cuts_.upper_bound(key);
  if (after == cuts_.begin()) return none;
  const auto& [found, recipe] = *std::prev(after);
  SheetKey same = found;
  const double restart = std::get<History>(same).restart = std::get<History>(key).restart;
  return same == key && restart < recipe.reach ? recipe : none;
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
    const std::vector<Cut>& cuts = recipe_for(key_of(layer, stage)).cuts;
    double segment_above = 1;
    for (std::size_t i = 0; i < breaks_.size(); ++i) {
      const Break& top = breaks_[i];
      const double bottom = i + 1 < breaks_.size() ? breaks_[i + 1].level : low;
      if (bottom >= top.level) continue;
      const std::size_t highest = cells.size();
      Grading g = grading(layer, stage, top, bottom);
      // A wait can carry a unit over a narrow segment, so V varies on that scale just below it.
      if (stage == Stage::restart && policy_->waits() && top.singular)
        g.top_width = std::min(g.top_width, 20 * segment_above);
      if (top.singular) segment_above = top.level - bottom;
      add_cells(top.id, bottom, top.level, g, cuts, cells);
      if (top.singular && g.step > 0) {
        Cell& cell = cells[highest];
        cell.roughness =
            policy_->family().roughness(g.step / g.unit, (cell.high - cell.low) / g.unit);
      }
    }
    std::reverse(cells.begin() + sheet.begin, cells.end());
  }
  sheet.end = static_cast<int>(cells.size());
  return sheet;
}

bool Layout::refine(int index, double gain, bool rough_above) {
  const State& state = states[index];
  const Layer& layer = layers[state.layer];
  const SheetKey key = key_of(layer, state.stage);
  Recipe& recipe = new_cuts_.try_emplace(key, recipe_for(key)).first->second;
  recipe.reach = std::max(recipe.reach, layer.origin.high);
  const Cell& cell = cells[state.cell];
  if (std::find(recipe.split.begin(), recipe.split.end(), cell.top) != recipe.split.end())
    return false;
  recipe.split.push_back(cell.top);
  return split(cell, gain, rough_above, recipe.cuts);
}

}  // namespace wearwise::degrading
