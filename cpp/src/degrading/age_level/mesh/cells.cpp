#include "degrading/age_level/mesh/cells.hpp"

#include <algorithm>
#include <numbers>

#include "degrading/mesh/restart_breaks.hpp"

namespace wearwise::degrading::age_level {
namespace {

// A first cell is this many standard deviations of the wear at failure wide, at the tolerance 1e-6.
// Its nodes then lie about one deviation apart, so no feature of V can hide between them.
constexpr double kDeviationsInCell = 3.5;
constexpr double kWidestCell = 0.6;

// Widths go as this power of the tolerance, which is about one over the polynomials' order.
constexpr double kTolerancePower = 0.12;

// Over a first cell's ages, the expected wear over a life changes by at most this many widths. A
// feature that moves so with the age also lies across the levels, whose nodes see it.
constexpr double kWidthsInSpan = 4;

// The rounding of a break gets cells of its own if a cell would hold this many deviations of the
// noise.
constexpr double kNarrowRounding = 4;

// Less noise than this is too little for the nodes at a cell's ends to feel.
constexpr double kLeastRounding = 1e-13;

// With a spread, cells halve towards the restart level down to this wear, in standard form. With a
// low power the life grows steeply as the pace falls, so they go further down, and in smaller
// steps: the life doubles at most this many times in one.
constexpr double kFinestPaceLevel = 8;
constexpr double kLifeDoublingsInCell = 1.5;

// Once a step is shorter than this share of the age, a span of ages is less work than exact ones.
constexpr double kLeastExactStep = 1.0 / 16;
constexpr int kMostExactAges = 6000;

// Above a restart level just under the trigger, cells grow by this ratio, from at least this width.
constexpr double kRepairRatio = 4;
constexpr double kLeastRoom = 1e-7;

constexpr int kMostCellsInSegment = 2000;

// A cell feels a break that lies above it by at most this share of its width as if it were its top.
constexpr double kNearBreak = 0.01;

// Cells that follow a kink lead back to each other, which costs iterations. So they follow none
// that noise of over this share of a first cell has rounded off.
constexpr double kSharpKinkNoise = 0.005;

// A moving kink stays this share of its range from each end, so that no cell loses all its width.
constexpr double kBendMargin = 1e-7;

// A slow unit's life is long, which shifts the weight of the time to the slow side. With a low
// power it can lie beyond the paces that a policy's rules weigh.
std::vector<Pace> true_paces(const Policy& policy, double rtol) {
  constexpr double kSpareDigits = 4;
  constexpr double kLeftOutShare = 0.01;  // of the tolerance
  if (!policy.has_spread()) return {};
  const Spec& spec = policy.spec();
  PaceRange range = range_for_learning(spec.spread);
  range.slow = std::max(range.slow, std::sqrt(-2 * std::log(kLeftOutShare * rtol)) +
                                        LogPace(spec.spread).sd / spec.power);
  // If few units live to their first visit, the chance of that changes with the pace more quickly
  // than a life does. Beyond this many times as quickly, it is too small to matter.
  constexpr double kMostSharpening = 4;
  const Clock clock = policy.clock(0, 0);
  const double first = policy.schedule(policy.first_decision()).intervals({0})[0];
  const double sharpening =
      std::clamp(2 * clock.shape_over(first) * clock.unit - 1, 1.0, kMostSharpening);
  return pace_rule(policy.process(), spec.spread, sharpening / clock.unit,
                   kSpareDigits - std::log(rtol), range);
}

// Interpolation sends some false visits to cells that no unit reaches. With short steps they die
// away slowly, and a long life there makes them count. So the meshes end at a level and at an age
// that a unit passes with a probability of rtol * exp(-kSpareFall).
constexpr double kSpareFall = 18;

double oldest_age(const Policy& policy, std::span<const Pace> paces, double rtol) {
  constexpr double kFallPerRoot = 6;
  if (policy.may_repair()) return kInfinity;
  const Clock slowest = (paces.empty() ? Pace() : paces[0]).applied_to(policy.clock(0, 0));
  // With a power below 1, late shapes take longer, so the far tail counts for more.
  const double fall =
      kSpareFall - std::log(rtol) + kFallPerRoot * std::max(1 / policy.spec().power - 1, 0.0);
  return slowest.time_for(policy.process().greatest_shape(1 / slowest.unit, fall)[0]);
}

}  // namespace

Cells::Cells(const Policy& policy, double rtol, Detail detail)
    : policy_(policy),
      space_(policy, detail),
      paces_(true_paces(policy, rtol)),
      deepest_(policy.process().rising() != nullptr
                   ? 0
                   : policy.lowest_level(kSpareFall - std::log(rtol))),
      oldest_(oldest_age(policy, paces_, rtol)),
      widening_(std::pow(1e6 * rtol, kTolerancePower)),
      age_breaks_(policy.schedule().age_breaks()),
      restart_breaks_(space_.keeps_restart_level ? restart_breaks(policy)
                                                 : std::vector{policy.stale_level()}) {
  std::ranges::sort(age_breaks_);
  cells_.push_back({{false, -1, 0, Occasion::departure}, 0, {0, 0}, {0, 0}, false, false, 0, 1});
}

int Cells::root(Place place, double step) {
  const double age = place.age;
  if (!space_.follows_age) {
    place.spans_ages = false;
    place.age = 0;
  } else if (step > 0 && step < kLeastExactStep * age &&
             (age_breaks_.empty() || place.restart.age + age > age_breaks_.back())) {
    place.spans_ages = true;
  } else if (!place.spans_ages && age > 0) {
    const auto near = roots_.lower_bound({false, age * (1 - kSameAge), 0, Occasion::inspection});
    if (near != roots_.end() && !near->first.spans_ages &&
        near->first.age <= age * (1 + kSameAge)) {
      place.age = near->first.age;
    } else {
      place.spans_ages = ++exact_ages_ > kMostExactAges;
    }
  }
  if (place.spans_ages) place.age = std::ldexp(1.0, std::ilogb(age));
  const auto [entry, added] = roots_.try_emplace(place, 0);
  if (added) entry->second = add_root(place);
  return entry->second;
}

int Cells::add_root(const Place& place) {
  const int index = static_cast<int>(cells_.size());
  const double start = place.spans_ages ? std::log(place.age) : 0;
  const Range span{start, place.spans_ages ? start + std::numbers::ln2 : 0};
  const Range levels{place.restart.level + deepest_, 1};
  cells_.push_back({place, index, levels, span, true, false, 0, 1});
  if (place.spans_ages) cut(index, first_log_ages(place, span), {});
  for (int part = index, end = static_cast<int>(cells_.size()); part < end; ++part) {
    if (cells_[part].is_leaf()) cut_first_levels(part);
  }
  follow_pattern(index);
  return index;
}

void Cells::cut_first_levels(int index) {
  const Cell whole = cells_[index];
  const Place& place = whole.place;
  const double age = place.spans_ages ? std::exp(whole.log_ages.middle()) : place.age;
  std::vector<double> breaks = fixed_breaks(place, age);
  const std::vector<double> edges = edges_of_kink(place, age);
  const double kink =
      moving_kink(policy_, place.occasion, {place.restart, age}, {edges.front(), edges.back()});
  if (!std::isnan(kink)) {
    breaks.push_back(kink);
    add_rounding(place, kink, breaks);
    const auto above = std::upper_bound(edges.begin(), edges.end() - 1, kink);
    if (may_bend(place) && above[-1] < kink && kink < *above)
      add_bend(cells_[index], {above[-1], *above}, kink);
  }
  std::erase_if(breaks, [&](double level) { return level <= whole.levels.low || level >= 1; });
  std::ranges::sort(breaks);
  const std::size_t first = cells_.size();
  cut(index, {}, first_levels(place, breaks));
  for (Cell& cell : std::span(cells_).subspan(first)) {
    const auto next = std::ranges::lower_bound(breaks, cell.levels.high);
    cell.below_break =
        cell.below_break ||
        (next != breaks.end() && *next - cell.levels.high <= kNearBreak * cell.levels.width());
    cell.above_break = whole.levels.low < 0 && std::ranges::binary_search(breaks, cell.levels.low);
  }
  if (space_.keeps_restart_level) set_segments(index, std::move(breaks));
}

std::vector<double> Cells::fixed_breaks(const Place& place, double age) const {
  std::vector<double> breaks = breaks_at(policy_, place.occasion, {place.restart, age});
  if (place.occasion == Occasion::after_repair)
    breaks.insert(breaks.end(), restart_breaks_.begin(), restart_breaks_.end());
  for (const double level : std::vector(breaks)) add_rounding(place, level, breaks);
  return breaks;
}

// The ends of the levels where a kink that depends on the past is sought. Where cells may bend,
// the breaks between them are there too.
std::vector<double> Cells::edges_of_kink(const Place& place, double age) const {
  const double low = place.restart.level;
  const bool is_rounded = place.spans_ages && place.occasion == Occasion::inspection &&
                          policy_.is_noisy(place.count) &&
                          policy_.gauge_sd() > kSharpKinkNoise * first_width(place);
  if (is_rounded || place.occasion == Occasion::planned_visit) return {low, low};
  const double high = std::min(policy_.rule().trigger_level(low, place.restart.age + age), 1.0);
  std::vector<double> edges{low, std::max(low, high)};
  if (!may_bend(place)) return edges;
  for (const double level : fixed_breaks(place, age)) {
    if (level > low && level < high) edges.push_back(level);
  }
  std::ranges::sort(edges);
  return edges;
}

// Where all the ages in a cell of restarts share the meshes that follow its levels, it stays
// straight.
bool Cells::may_bend(const Place& place) const {
  return place.spans_ages && (place.occasion != Occasion::after_repair || space_.has_runs ||
                              !space_.keeps_restart_level);
}

void Cells::add_bend(Cell& cell, const Range& levels, double kink) {
  const Pack ages = cell.ages();
  const Pack kinks = Pack::from([&](int row) {
    const Past past{cell.place.restart, ages[row]};
    const double found = moving_kink(policy_, cell.place.occasion, past, levels);
    if (!std::isnan(found)) return found;
    return kink_margin(policy_, cell.place.occasion, past, levels.middle()) > 0 ? levels.high
                                                                                : levels.low;
  });
  cell.bend = static_cast<int>(bends_.size());
  bends_.push_back({cell.log_ages, levels, kink, kinks});
}

Range Cells::Bend::moved(const Range& own, double log_age) const {
  const double margin = kBendMargin * levels.width();
  const double now =
      std::clamp(sum(lobatto_basis().weights_at(log_ages.coordinate(log_age)) * kinks),
                 levels.low + margin, levels.high - margin);
  const auto move = [&](double level) {
    if (level <= levels.low || level >= levels.high) return level;
    const double end = level < kink ? levels.low : levels.high;
    return end + (level - end) * ((now - end) / (kink - end));
  };
  return {move(own.low), move(own.high)};
}

double Cells::first_width(const Place& place) const {
  return kDeviationsInCell * std::sqrt(clock(place.pace, {place.restart, 0}).unit) * widening_;
}

// Noise rounds a break off. If that is narrow beside a cell, it gets breaks of its own.
void Cells::add_rounding(const Place& place, double level, std::vector<double>& breaks) const {
  const double sd = policy_.gauge_sd();
  if (place.occasion != Occasion::inspection || !policy_.is_noisy(place.count) ||
      sd < kLeastRounding ||
      kNarrowRounding * widening_ * sd >= std::min(first_width(place), kWidestCell * widening_))
    return;
  for (const double deviations : {-6.0, -2.0, 2.0, 6.0}) breaks.push_back(level + deviations * sd);
}

std::vector<double> Cells::first_levels(const Place& place,
                                        const std::vector<double>& breaks) const {
  const double width = std::min(first_width(place), kWidestCell * widening_);
  const bool noisy = place.occasion == Occasion::inspection && policy_.is_noisy(place.count);
  const double lowest = place.restart.level;
  std::vector<double> edges = breaks;
  // What a level says of the pace varies with the logarithm of the wear since the restart, down to
  // the scale of the scatter.
  if (policy_.has_spread() && !space_.keeps_paces && place.occasion != Occasion::after_repair) {
    const double first = (breaks.empty() || breaks[0] <= 0 ? 1 : breaks[0]) - lowest;
    const double power = std::min(policy_.spec().power, 1.0);
    const double ratio = std::exp2(std::min(kLifeDoublingsInCell * power, 1.0));
    double wear = first / std::ceil(first / width);
    while (wear > kFinestPaceLevel * power * widening_ * policy_.clock(0, 0).unit)
      edges.push_back(lowest + (wear /= ratio));
  }
  // The chance that a repair succeeds varies with the logarithm of the wear since the restart.
  if (policy_.spec().repair == Repair::past_dependent && policy_.may_repair() && !policy_.waits() &&
      place.occasion == Occasion::inspection) {
    const double room = policy_.rule().relapse_level(place.age) - lowest;
    double wear = std::max(kRepairRatio * room, kLeastRoom);
    while (wear < width) {
      edges.push_back(lowest + wear);
      wear *= kRepairRatio;
    }
  }
  std::erase_if(edges, [&](double level) { return level <= lowest || level >= 1; });
  edges.insert(edges.end(), {lowest, 1});
  std::ranges::sort(edges);

  std::vector<double> levels;
  // Below the new level, the cells double in width. The last is at least as wide as the one before.
  double below = 0;
  while (2 * below > deepest_) {
    levels.push_back(below);
    below += std::min(below, -width);
  }
  const Limits limits = policy_.rule().limits(place.restart.level, place.restart.age + place.age);
  for (std::size_t i = 1; i < edges.size(); ++i) {
    const Range segment{edges[i - 1], edges[i]};
    // V is linear in the level where the unit is replaced.
    const bool linear = !noisy && policy_.rule().goes_by_limits() &&
                        (place.occasion == Occasion::after_repair
                             ? decide_after_repair(policy_, segment.middle(), place.age)
                             : policy_.rule().decide(place.occasion, segment.middle(), limits)) ==
                            Decision::replace;
    const int pieces =
        linear ? 1 : std::min(static_cast<int>(segment.width() / width) + 1, kMostCellsInSegment);
    for (int piece = 1; piece < pieces; ++piece)
      levels.push_back(segment.low + segment.width() * piece / pieces);
    if (segment.high < 1) levels.push_back(segment.high);
  }
  levels.insert(levels.end(), breaks.begin(), breaks.end());
  std::ranges::sort(levels);
  levels.erase(std::unique(levels.begin(), levels.end()), levels.end());
  return levels;
}

std::vector<double> Cells::first_log_ages(const Place& place, const Range& span) const {
  // A change in the logarithm of the age changes the expected wear over a life by this much.
  const double power = policy_.spec().power;
  const bool judges_pace =
      place.occasion != Occasion::after_repair &&
      ((policy_.has_spread() && !space_.keeps_paces) || policy_.memory() == Memory::since_restart);
  const double sensitivity = std::max(std::abs(power - 1), judges_pace ? power : 0);
  constexpr double kMostPieces = 64;
  const auto pieces = static_cast<int>(
      std::min(span.width() * sensitivity / (kWidthsInSpan * first_width(place)) + 1, kMostPieces));
  std::vector<double> cuts;
  for (int piece = 1; piece < pieces; ++piece)
    cuts.push_back(span.low + span.width() * piece / pieces);
  for (const double age : age_breaks_) {
    if (std::log(age) > span.low && std::log(age) < span.high) cuts.push_back(std::log(age));
  }
  if (const std::vector<double> edges = edges_of_kink(place, place.age);
      may_bend(place) && edges.front() < edges.back()) {
    for (const double level : edges) {
      const double crossing = log_time_of_kink(policy_, place.occasion, place.restart, level, span);
      if (std::abs(span.coordinate(crossing)) < 1 - kBendMargin) cuts.push_back(crossing);
    }
  }
  std::ranges::sort(cuts);
  cuts.erase(std::unique(cuts.begin(), cuts.end()), cuts.end());
  return cuts;
}

void Cells::cut(int index, std::span<const double> log_ages, std::span<const double> levels) {
  const bool in_age = !log_ages.empty();
  const std::span<const double> cuts = in_age ? log_ages : levels;
  if (cuts.empty()) return;
  if (const int first = cells_[index].first_part; first >= 0) {
    for (const int part : {first, first + 1}) cut(part, log_ages, levels);
    return;
  }
  const std::size_t half = cuts.size() / 2;
  Cell lower = cells_[index];
  lower.extent /= 2;
  Cell upper = lower;
  upper.position += upper.extent;
  (in_age ? lower.log_ages : lower.levels).high = cuts[half];
  (in_age ? upper.log_ages : upper.levels).low = cuts[half];
  lower.below_break = lower.below_break && in_age;
  upper.above_break = upper.above_break && in_age;
  const int first = cells_[index].first_part = static_cast<int>(cells_.size());
  cells_[index].cut_in_age = in_age;
  cells_.insert(cells_.end(), {lower, upper});
  cut(first, in_age ? cuts.first(half) : log_ages, in_age ? levels : cuts.first(half));
  cut(first + 1, in_age ? cuts.subspan(half + 1) : log_ages,
      in_age ? levels : cuts.subspan(half + 1));
}

}  // namespace wearwise::degrading::age_level
