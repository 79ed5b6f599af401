#include "degrading/age_level/cells.hpp"

#include <algorithm>
#include <numbers>

namespace wearwise::degrading::age_level {
namespace {

// A first cell is this many standard deviations of the wear at failure wide, at the tolerance 1e-6.
// Its nodes then lie about one deviation apart, so no feature of V can hide between them.
constexpr double kDeviationsInCell = 3.5;
constexpr double kWidestCell = 0.6;

// Widths go as this power of the tolerance, which is about one over the polynomials' order.
constexpr double kTolerancePower = 0.12;

// In a span of ages, the expected wear over a life changes by at most this many widths.
constexpr double kWidthsInSpan = 1.5;

// The rounding of a break gets cells of its own if a cell would hold this many deviations of the
// noise.
constexpr double kNarrowRounding = 4;

// Less noise than this is too little for the nodes at a cell's ends to feel.
constexpr double kLeastRounding = 1e-13;

// With a spread, cells halve towards the new level down to this level, in standard form.
constexpr double kFinestPaceLevel = 8;

// Once a step is shorter than this share of the age, a span of ages is less work than exact ones.
constexpr double kLeastExactStep = 1.0 / 16;
constexpr int kMostExactAges = 6000;

// Where wear can fall, the mesh reaches this far below the new level, in cells that double in
// width.
constexpr double kDeepestLevel = -1e6;

constexpr int kMostCellsInSegment = 2000;

}  // namespace

std::vector<double> breaks_at(const Policy& policy, Occasion occasion, double age, bool exact_age) {
  const Limits limits = policy.rule().limits(0, age);
  std::vector<double> breaks{limits.repair_limit};
  for (const Break& own : policy.rule().breaks(occasion, age)) breaks.push_back(own.level);
  if (occasion != Occasion::planned_visit) {
    breaks.push_back(limits.trigger);
    if (exact_age || policy.schedule().memory() != Memory::since_restart) {
      for (const double level : policy.schedule().breaks(age)) {
        if (level < limits.trigger) breaks.push_back(level);
      }
    }
  }
  std::erase_if(breaks, [](double level) { return !std::isfinite(level); });
  std::ranges::sort(breaks);
  breaks.erase(std::unique(breaks.begin(), breaks.end()), breaks.end());
  return breaks;
}

Cells::Cells(const Policy& policy, double rtol)
    : policy_(policy),
      keeps_paces_(policy.has_spread() && policy.may_repair()),
      follows_age_(policy.remembers_age() || (policy.has_spread() && !keeps_paces_)),
      widening_(std::pow(1e6 * rtol, kTolerancePower)),
      age_breaks_(policy.schedule().age_breaks()) {
  cells_.push_back({{false, -1, 0, Occasion::departure}, 0, {0, 0}, {0, 0}, false, false, 0, 1});
}

int Cells::root(Occasion occasion, int count, int pace, double age, double step, bool exact) {
  Place place{false, follows_age_ ? age : 0, count, occasion, pace};
  const bool worthwhile = step == 0 || step >= kLeastExactStep * age || !age_breaks_.empty();
  if (follows_age_ && exact && worthwhile) {
    const auto near = roots_.lower_bound({false, age * (1 - kSameAge), 0, Occasion::inspection});
    if (near != roots_.end() && !near->first.spans_ages &&
        near->first.age <= age * (1 + kSameAge)) {
      place.age = near->first.age;
    } else {
      exact = ++exact_ages_ <= kMostExactAges;
    }
  }
  if (follows_age_ && !(exact && worthwhile))
    place = {true, std::ldexp(1.0, std::ilogb(age)), count, occasion, pace};
  const auto [entry, added] = roots_.try_emplace(place, 0);
  if (added) entry->second = add_root(place);
  return entry->second;
}

int Cells::add_root(const Place& place) {
  const int index = static_cast<int>(cells_.size());
  const double start = place.spans_ages ? std::log(place.age) : 0;
  const Range span{start, place.spans_ages ? start + std::numbers::ln2 : 0};
  const Range levels{policy_.process().rising() != nullptr ? 0 : kDeepestLevel, 1};
  cells_.push_back({place, index, levels, span, true, false, 0, 1});
  if (place.spans_ages) cut(index, first_log_ages(place, span), {});

  for (int part = index, end = static_cast<int>(cells_.size()); part < end; ++part) {
    if (!cells_[part].is_leaf()) continue;
    const double age = place.spans_ages ? std::exp(cells_[part].log_ages.middle()) : place.age;
    std::vector<double> breaks = breaks_at(policy_, place.occasion, age, !place.spans_ages);
    if (place.occasion == Occasion::inspection && policy_.is_noisy(place.count))
      add_rounding(place, breaks);
    std::erase_if(breaks, [&](double level) { return level <= levels.low || level >= 1; });
    const std::size_t first = cells_.size();
    cut(part, {}, first_levels(place, breaks));
    for (Cell& cell : std::span(cells_).subspan(first)) {
      cell.below_break = cell.below_break || std::ranges::binary_search(breaks, cell.levels.high);
      cell.above_break = levels.low < 0 && std::ranges::binary_search(breaks, cell.levels.low);
    }
  }
  return index;
}

double Cells::first_width(const Place& place) const {
  return kDeviationsInCell * std::sqrt(clock(place.pace, 0).unit) * widening_;
}

// Noise rounds each break off. If that is narrow beside a cell, it gets breaks of its own.
void Cells::add_rounding(const Place& place, std::vector<double>& breaks) const {
  const double sd = policy_.gauge_sd();
  if (sd < kLeastRounding ||
      kNarrowRounding * widening_ * sd >= std::min(first_width(place), kWidestCell * widening_))
    return;
  for (const double level : std::vector(breaks)) {
    for (const double deviations : {-6.0, -2.0, 2.0, 6.0})
      breaks.push_back(level + deviations * sd);
  }
  std::ranges::sort(breaks);
}

std::vector<double> Cells::first_levels(const Place& place,
                                        const std::vector<double>& breaks) const {
  const double width = std::min(first_width(place), kWidestCell * widening_);
  const bool noisy = place.occasion == Occasion::inspection && policy_.is_noisy(place.count);
  std::vector<double> edges = breaks;
  // What a level says of the pace varies with its logarithm, down to the scale of the scatter.
  if (policy_.has_spread() && !keeps_paces_) {
    const double first = breaks.empty() || breaks[0] <= 0 ? 1 : breaks[0];
    double level = first / std::ceil(first / width);
    while (level > kFinestPaceLevel * widening_ * policy_.clock(0, 0).unit)
      edges.push_back(level /= 2);
  }
  std::erase_if(edges, [](double level) { return level <= 0 || level >= 1; });
  edges.insert(edges.end(), {0, 1});
  std::ranges::sort(edges);

  std::vector<double> levels;
  if (policy_.process().rising() == nullptr) {
    for (double level = 0; level > kDeepestLevel;) {
      levels.push_back(level);
      level += std::min(level, -width);
    }
  }
  const Limits limits = policy_.rule().limits(0, place.age);
  for (std::size_t i = 1; i < edges.size(); ++i) {
    const Range segment{edges[i - 1], edges[i]};
    // V is linear in the level where the unit is replaced.
    const bool linear =
        !noisy && policy_.rule().goes_by_limits() &&
        policy_.rule().decide(place.occasion, segment.middle(), limits) == Decision::replace;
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
      (policy_.has_spread() && !keeps_paces_) || policy_.memory() == Memory::since_restart;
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
  std::ranges::sort(cuts);
  cuts.erase(std::unique(cuts.begin(), cuts.end()), cuts.end());
  return cuts;
}

void Cells::cut(int index, std::span<const double> log_ages, std::span<const double> levels) {
  const bool in_age = !log_ages.empty();
  const std::span<const double> cuts = in_age ? log_ages : levels;
  if (cuts.empty()) return;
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
