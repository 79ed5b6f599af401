// What a visit does at each of a cell's nodes, and what the unit meets on its way to the next one.
#include <algorithm>

#include "degrading/age_level/rows/readings.hpp"
#include "degrading/age_level/rows/rows.hpp"
#include "degrading/age_level/rows/steps.hpp"
#include "degrading/kernels.hpp"
#include "degrading/run.hpp"

namespace wearwise::degrading::age_level {
namespace {

// With more starts than this at one age, those of one level share their integral over the time.
constexpr std::size_t kManyStarts = std::size_t{6} * kLanes;

// About this many runs from one node are likely. Each may drop its part of the node's tails.
constexpr double kLikelyStarts = 10;

// An event can rest on the units between two close breaks. Wear that counts as none must be small
// beside that band, and not just beside a step, which takes this many more digits.
double digits_of_narrowest_band(const Policy& policy, const Place& place) {
  constexpr double kNarrowest = 1e-9;
  constexpr double kNarrow = 0.05;
  const std::vector<double> breaks =
      breaks_at(policy, Occasion::inspection, {place.restart, std::max(place.age, 0.0)});
  double band = kNarrow;
  for (std::size_t i = 1; i < breaks.size(); ++i) band = std::min(band, breaks[i] - breaks[i - 1]);
  return std::log(kNarrow / std::max(band, kNarrowest));
}

class CellVisit {
 public:
  CellVisit(const Policy& policy, Cells& cells, int index, const Precision& precision,
            Detail detail)
      : policy_(policy),
        cells_(cells),
        index_(index),
        cell_(cells[index]),
        detail_(detail),
        inspected_(cell_.place.occasion == Occasion::inspection),
        noisy_(inspected_ && policy.is_noisy(cell_.place.count)),
        count_(cell_.place.count +
               (inspected_ && cell_.place.count < policy.spec().gauge_first ? 1 : 0)),
        rows_{precision,        policy.repair_floor(cell_.place.restart.level), {}, {}, {},
              work::kMakingCell} {}

  Rows rows() {
    const Pack ages = cell_.ages();
    for (row_ = 0; row_ < cell_.age_count(); ++row_) {
      past_ = {cell_.place.restart, std::max(ages[row_], 0.0)};
      range_ = cells_.levels_at(cell_, std::log(past_.time));
      levels_ = range_.nodes();
      if (noisy_) {
        inspect_noisily();
      } else if (cell_.place.occasion == Occasion::after_repair) {
        restart(past_.time);
      } else {
        // A new unit is one point, so only its first node counts.
        visit(cell_.place.occasion,
              cell_.place.occasion == Occasion::departure ? panel_basis().identity[0] : 1);
      }
      run_starts();
    }
    std::ranges::stable_sort(rows_.departures, {}, &Departure::node);
    return std::move(rows_);
  }

 private:
  // A run that starts from the level with this index.
  struct Start {
    int level;
    double time;
    double share;
    Decision decision;
    bool is_set_time;
  };

  void add(Total total, const Pack& values) {
    auto found = std::ranges::find(rows_.rewards, total, &Reward::total);
    if (found == rows_.rewards.end()) found = rows_.rewards.insert(found, {{}, total});
    found->values[row_] += values;
    const double planned = policy_.outages().planned_per_total()[total];
    const double corrective = policy_.outages().corrective_per_total()[total];
    if (planned != 0) add(kPlannedOutage, planned * values);
    if (corrective != 0) add(kCorrectiveOutage, corrective * values);
  }

  // Counts actions of one kind, with the wear that they find and the restart level before them.
  void add_actions(const Pack& count, const Pack& found, Total events, Total level, Total restart) {
    add(events, count);
    if (detail_ != Detail::counts) add(level, found);
    if (detail_ == Detail::restarts) add(restart, count * past_.restart.priced_level);
  }

  void visit(Occasion occasion, const Pack& share) {
    const double middle = cell_.levels.middle();
    const Decision decision =
        occasion == Occasion::after_repair
            ? decide_after_repair(policy_, middle, past_.age())
            : policy_.rule().decide(occasion, middle,
                                    policy_.rule().limits(past_.restart.level, past_.age()));
    const Pack staying = follow(decision, occasion == Occasion::inspection, share);
    if (!any(staying > 0)) return;
    const Pack times = policy_.schedule(decision).intervals(
        past_.at(select(staying > 0, levels_, largest(select(staying > 0, levels_, -kInfinity)))));
    const bool one_age = (!cell_.place.spans_ages || past_.time == 0) &&
                         largest(times) <= smallest(times) * (1 + kSameAge);
    // Meshes that several restart levels share would have too many exact ages.
    start_runs(one_age ? times[0] : times, staying, decision,
               one_age && (!lone_restart_ || cells_.space().has_runs ||
                           policy_.schedule(decision).delay(middle, past_.age()).is_set_time()));
  }

  // Where the restart level matters, each node is a restart of its own.
  void restart(double age) {
    const StateSpace& space = cells_.space();
    lone_restart_ = space.keeps_restart_level;
    for (int level = 0; level < (lone_restart_ ? kLanes : 1); ++level) {
      past_.restart = space.restart(levels_[level], age, index_, kLanes * row_ + level);
      past_.time = age - past_.restart.age;
      Pack share = lone_restart_ ? panel_basis().identity[level] : 1;
      if (space.prices_restart_level) {
        past_.restart.priced_level = 1;
        visit(Occasion::after_repair, levels_);
        run_starts();
        past_.restart.priced_level = 0;
        share = 1 - levels_;
      }
      visit(Occasion::after_repair, share);
      run_starts();
    }
  }

  void inspect_noisily() {
    for (const ReadingBand& band : reading_bands(policy_, range_, past_, rows_.precision)) {
      const Pack staying = follow(band.decision(), true, band.shares(levels_));
      if (!std::isnan(band.set_time())) {
        start_runs(band.set_time(), staying, band.decision(), !cell_.place.spans_ages);
        continue;
      }
      for (int level = 0; level < kLanes; ++level) {
        if (!(staying[level] > negligible_)) continue;
        for (const auto& [log_time, share] :
             band.log_times(levels_[level], staying[level], cells_.clock(cell_.place.pace, past_)))
          starts_.push_back({level, std::exp(log_time), share, band.decision(), false});
      }
    }
  }

  // Counts the visit, and takes any action. Returns the share that then starts a run.
  Pack follow(Decision decision, bool inspected, Pack share) {
    if (stays_in_service(decision)) {
      const Outages& outages = policy_.outages();
      if (inspected && outages.any()) {
        add(kPlannedOutage, outages.idle_duration() * share);
        if (outages.planned_per_total()[kIdleLevel] != 0) add(kIdleLevel, share * levels_);
        share *= outages.after_inspection();
      }
      if (decision != Decision::act_later || policy_.wait_time() != 0) return share;
      visit(Occasion::planned_visit, share);
      return 0;
    }
    if (inspected) add(noisy_ ? kClosingNoisyInspections : kClosingInspections, share);
    if (decision == Decision::repair) {
      repair(share);
    } else {
      add_actions(share, share * levels_, kPreventive, kPreventiveLevel, kPreventiveRestart);
    }
    return 0;
  }

  void start_runs(const Pack& times, const Pack& shares, Decision decision, bool is_set_time) {
    for (int level = 0; level < kLanes; ++level) {
      if (shares[level] > negligible_)
        starts_.push_back({level, times[level], shares[level], decision, is_set_time});
    }
  }

  // Makes the runs that start at the age in hand, at each pace if that is drawn here.
  void run_starts() {
    if (cells_.space().keeps_paces && cell_.place.pace < 0) {
      for (int pace = 0; pace < std::ssize(cells_.paces()); ++pace)
        run_at_pace(pace, std::exp(cells_.paces()[pace].log_weight));
    } else {
      run_at_pace(cell_.place.pace, 1);
    }
    starts_.clear();
  }

  // The share `weight` of the units have this pace.
  void run_at_pace(int pace, double weight) {
    if (!(weight > negligible_)) return;
    const bool shares_times = starts_.size() > kManyStarts && !policy_.hazards().discounts() &&
                              std::isnan(policy_.spec().downtime_step);
    for (std::size_t first = 0; first < starts_.size(); first += kLanes) {
      run(std::span(starts_).subspan(first, std::min<std::size_t>(kLanes, starts_.size() - first)),
          pace, weight, !shares_times);
    }
    if (shares_times) add_shared_times(pace, weight);
  }

  MixedLife life_at(const Pack& levels, int pace) const {
    const double per_unit = 1 / cells_.clock(pace, past_).unit;
    const Pack z = max(1 - levels, 1e-20) * per_unit;
    if (pace >= 0 || !policy_.has_spread()) return {policy_.process(), z};
    const Restart& restart = past_.restart;
    const double shape = policy_.clock(restart.level, restart.age).shape_over(past_.time);
    const Pack wear = shape > 0 ? (levels - restart.level) * per_unit : 0;
    return {policy_.process(), cells_.paces(), z, {wear, shape}, rows_.precision.depth};
  }

  void repair(const Pack& share);
  void run(std::span<const Start> starts, int pace, double weight, bool wants_times);
  void add_shared_times(int pace, double weight);

  const Policy& policy_;
  Cells& cells_;
  const int index_;
  const Cell cell_;
  const Detail detail_;
  const bool inspected_;
  const bool noisy_;
  const int count_;  // of inspections, after this visit
  Rows rows_;
  const double negligible_ = std::exp(-rows_.precision.depth);
  const double digits_of_narrow_band_ = digits_of_narrowest_band(policy_, cell_.place);
  bool lone_restart_ = false;

  // For the age in hand.
  int row_ = 0;
  Past past_{};
  Range range_{};
  Pack levels_ = 0;
  std::vector<Start> starts_;
};

void CellVisit::repair(const Pack& share) {
  const Fractions fractions(policy_.spec().repair_a, policy_.spec().repair_b, rows_.precision);
  const Nodes ceilings(Pack::from([&](int lane) { return policy_.repair_ceiling(levels_[lane]); }));
  std::vector<double> edges = breaks_at(policy_, Occasion::after_repair, past_);
  std::erase_if(edges, [](double level) { return level <= 0 || level >= 1; });
  edges.insert(edges.begin(), 0);
  edges.push_back(1);
  // For successful repairs and for failed ones: the probability, and the sum of the wear left.
  std::array<Pack, 2> mass{};
  std::array<Pack, 2> left{};
  for (std::size_t i = 1; i < edges.size(); ++i) {
    const Range band{edges[i - 1], edges[i]};
    Block moments;
    if (!fractions.land(rows_.repair_floor, ceilings, band.low, band.high, moments)) continue;
    const bool fails = !stays_in_service(decide_after_repair(policy_, band.middle(), past_.age()));
    mass[fails] += moments[0];
    left[fails] += moments[0] * band.middle() + moments[1] * (band.width() / 2);
  }
  const Pack scale = share / (mass[0] + mass[1]);
  const auto count = [&](int kind, Total events, Total level, Total restart, Total removed) {
    if (!any(mass[kind] > 0)) return;
    add_actions(scale * mass[kind], scale * mass[kind] * levels_, events, level, restart);
    if (detail_ != Detail::counts) add(removed, scale * (mass[kind] * levels_ - left[kind]));
  };
  count(0, kRepairs, kRepairLevel, kRepairRestart, kRepairRemoved);
  count(1, kFailedRepairs, kFailedLevel, kFailedRestart, kFailedRemoved);
  const double age = cells_.space().keeps_age ? past_.age() : 0;
  // Each exact age would multiply the runs.
  const bool exact = age == 0 || (!cell_.place.spans_ages && !cells_.space().has_runs);
  const int root = cells_.root({!exact, age, count_, Occasion::after_repair}, 0);
  for (int level = 0; level < kLanes; ++level) {
    const double kept = scale[level] * mass[0][level] * policy_.outages().after_repair();
    if (kept > negligible_) {
      rows_.departures.push_back({.node = kLanes * row_ + level,
                                  .root = root,
                                  .level = levels_[level],
                                  .log_age = std::log(age),
                                  .share = kept,
                                  .precision = rows_.precision,
                                  .by_repair = true,
                                  .survival = mass[0][level]});
    }
  }
}

void CellVisit::run(std::span<const Start> starts, int pace, double weight, bool wants_times) {
  const std::size_t count = starts.size();
  const Pack levels = Pack::from(count, [&](int lane) { return levels_[starts[lane].level]; });
  const Pack times = Pack::from(count, [&](int lane) { return starts[lane].time; });
  const Clock clock = cells_.clock(pace, past_);
  const Precision& precision = rows_.precision;
  const MixedLife life = life_at(levels, pace);
  const Span span{times, clamp(clock.shape_over(times), kLeastShape, kGreatestShape)};
  // The less likely a run is, the shorter its tails can be.
  const Pack shares = weight * Pack::from(count, [&](int lane) { return starts[lane].share; });
  const Pack depths = max(precision.depth + log(min(kLikelyStarts * shares, 1)), kLeastDepth);
  const StepLaw law(life, span.shape, depths, precision.digits + digits_of_narrow_band_);
  const Passage& passage = law.passage;
  const bool is_adaptive =
      wants_times && (policy_.hazards().any() || policy_.process().rising() == nullptr);
  const double work_of_pace = is_adaptive   ? work::kAdaptivePace
                              : wants_times ? work::kPace
                                            : work::kPaceWithoutTimes;
  rows_.work += work::kRun + static_cast<double>(1 + life.paces().size()) * work_of_pace;
  const RunTotals totals =
      run_totals(policy_, life, clock, levels, span, passage,
                 {precision, detail_ != Detail::counts, wants_times, starts.size() == 1});

  // Several runs can start from one level, so the totals are gathered by level.
  const auto by_level = [&](const Pack& values, bool inspections_only = false) {
    std::array<double, kLanes> sums{};
    for (int lane = 0; lane < std::ssize(starts); ++lane) {
      if (!inspections_only || starts[lane].decision == Decision::inspect_later)
        sums[starts[lane].level] += weight * starts[lane].share * values[lane];
    }
    return Pack::load(sums.data());
  };
  add_actions(by_level(totals.failures), by_level(totals.found), kCorrective, kCorrectiveLevel,
              kCorrectiveRestart);
  if (wants_times) add(kUptime, by_level(totals.uptime));
  if (wants_times && !policy_.spec().announced) add(kDowntime, by_level(totals.downtime));
  if (std::ranges::count(starts, Decision::inspect_later, &Start::decision) > 0) {
    const bool noisy = policy_.is_noisy(count_);
    add(noisy ? kNoisyInspections : kInspections, by_level(totals.visits, true));
    if (!policy_.spec().announced)
      add(noisy ? kClosingNoisyInspections : kClosingInspections, by_level(totals.failures, true));
  }

  for (int lane = 0; lane < std::ssize(starts); ++lane) {
    const Start& own = starts[lane];
    const double share = weight * own.share * totals.carried[lane] * passage.below[lane];
    const double age = past_.time + own.time;
    if (!(share > negligible_) || (past_.time > 0 && cells_.is_beyond_life(age))) continue;
    const Occasion occasion =
        own.decision == Decision::act_later ? Occasion::planned_visit : Occasion::inspection;
    rows_.departures.push_back(
        {.node = kLanes * row_ + own.level,
         .root =
             cells_.root({!own.is_set_time, age, count_, occasion, past_.restart, pace}, own.time),
         .level = levels[lane],
         .log_age = std::log(age),
         .share = share,
         .precision = {std::min(precision.digits, depths[lane]), depths[lane]},
         .unit = clock.unit,
         .shape = span.shape[lane],
         .survival = passage.below[lane],
         .increments = {law.least[lane], law.greatest[lane]},
         .unmoved = law.unmoved[lane],
         .wear_before = life.evidence().wear[lane],
         .shape_before = life.evidence().shape[lane],
         .log_evidence = life.log_evidence()[lane],
         .paces = life.paces()});
  }
}

void CellVisit::add_shared_times(int pace, double weight) {
  std::vector<TimedStep> steps;
  for (int level = 0; level < kLanes; ++level) {
    steps.clear();
    for (const Start& start : starts_) {
      if (start.level == level) steps.push_back({start.time, weight * start.share});
    }
    if (steps.empty()) continue;
    const Exposure spent = total_exposure(life_at(levels_[level], pace), cells_.clock(pace, past_),
                                          policy_.hazards(), steps, rows_.precision);
    add(kUptime, spent.working * panel_basis().identity[level]);
    if (!policy_.spec().announced) add(kDowntime, spent.failed * panel_basis().identity[level]);
  }
}

}  // namespace

Rows visit_cell(const Policy& policy, Cells& cells, int index, const Precision& precision,
                Detail detail) {
  return CellVisit(policy, cells, index, precision, detail).rows();
}

}  // namespace wearwise::degrading::age_level
