// What a visit does at each of a cell's nodes, and what the unit meets on its way to the next one.
#include <algorithm>
#include <bit>

#include "degrading/age_level/readings.hpp"
#include "degrading/age_level/rows.hpp"
#include "degrading/level/kernels.hpp"
#include "degrading/run.hpp"

namespace wearwise::degrading::age_level {
namespace {

class CellVisit {
 public:
  CellVisit(const Policy& policy, Cells& cells, int index, const Precision& precision,
            Detail detail)
      : policy_(policy),
        cells_(cells),
        cell_(cells[index]),
        levels_(cell_.levels.nodes()),
        wants_wear_(detail != Detail::counts),
        inspected_(cell_.place.occasion == Occasion::inspection),
        noisy_(inspected_ && policy.is_noisy(cell_.place.count)),
        count_(cell_.place.count +
               (inspected_ && cell_.place.count < policy.spec().gauge_first ? 1 : 0)),
        rows_{precision, {}, {}, {}} {}

  Rows rows() {
    const Pack ages = cell_.ages();
    for (row_ = 0; row_ < cell_.age_count(); ++row_) {
      age_ = std::max(ages[row_], 0.0);
      if (noisy_) {
        inspect_noisily();
      } else {
        // A new unit is one point, so only its first node counts.
        Pack share = cell_.place.occasion == Occasion::departure ? 0 : 1;
        share.set(0, 1);
        visit(cell_.place.occasion, share);
      }
      if (cells_.keeps_paces() && cell_.place.pace < 0) {
        for (int pace = 0; pace < std::ssize(policy_.paces()); ++pace)
          run_all(pace, std::exp(policy_.paces()[pace].log_weight));
      } else {
        run_all(cell_.place.pace, 1);
      }
      starts_.clear();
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

  void visit(Occasion occasion, const Pack& share) {
    const double middle = cell_.levels.middle();
    const Decision decision =
        policy_.rule().decide(occasion, middle, policy_.rule().limits(0, age_));
    const Pack staying = follow(decision, occasion == Occasion::inspection, share);
    if (!any(staying > 0)) return;
    const Pack times = policy_.schedule(decision).intervals({levels_, age_});
    const bool one_age =
        !cell_.place.spans_ages && largest(times) <= smallest(times) * (1 + kSameAge);
    start_runs(one_age ? times[0] : times, staying, decision, one_age);
  }

  void inspect_noisily() {
    for (const ReadingBand& band : reading_bands(policy_, cell_.levels, age_, rows_.precision)) {
      const Pack staying = follow(band.decision(), true, band.shares(levels_));
      if (!std::isnan(band.set_time())) {
        start_runs(band.set_time(), staying, band.decision(), !cell_.place.spans_ages);
        continue;
      }
      for (int level = 0; level < kLanes; ++level) {
        if (!(staying[level] > negligible_)) continue;
        for (const auto& [log_time, share] :
             band.log_times(levels_[level], staying[level], cells_.clock(cell_.place.pace, age_)))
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
      add(kPreventive, share);
      if (wants_wear_) add(kPreventiveLevel, share * levels_);
    }
    return 0;
  }

  void start_runs(const Pack& times, const Pack& shares, Decision decision, bool is_set_time) {
    for (int level = 0; level < kLanes; ++level) {
      if (shares[level] > negligible_)
        starts_.push_back({level, times[level], shares[level], decision, is_set_time});
    }
  }

  // The runs that start at the age in hand, for the share `weight` of units that have this pace.
  void run_all(int pace, double weight) {
    for (std::size_t first = 0; first < starts_.size() && weight > negligible_; first += kLanes)
      run(std::span(starts_).subspan(first, std::min<std::size_t>(kLanes, starts_.size() - first)),
          pace, weight);
  }

  void repair(const Pack& share);
  void run(std::span<const Start> starts, int pace, double weight);

  const Policy& policy_;
  Cells& cells_;
  const Cell cell_;
  const Pack levels_;
  const bool wants_wear_;
  const bool inspected_;
  const bool noisy_;
  const int count_;  // of inspections, after this visit
  Rows rows_;
  const double negligible_ = std::exp(-rows_.precision.depth);
  int row_ = 0;  // the index of the age in hand
  double age_ = 0;
  std::vector<Start> starts_;
};

void CellVisit::repair(const Pack& share) {
  const Fractions fractions(policy_.spec().repair_a, policy_.spec().repair_b, rows_.precision);
  const Nodes ceilings(Pack::from([&](int lane) { return policy_.repair_ceiling(levels_[lane]); }));
  const Limits limits = policy_.rule().limits(0, age_);
  std::vector<double> edges = breaks_at(policy_, Occasion::after_repair, age_, false);
  std::erase_if(edges, [](double level) { return level <= 0 || level >= 1; });
  edges.insert(edges.begin(), 0);
  edges.push_back(1);
  // For successful repairs and for failed ones: the probability, and the sum of the wear left.
  std::array<Pack, 2> mass{};
  std::array<Pack, 2> left{};
  for (std::size_t i = 1; i < edges.size(); ++i) {
    const Range band{edges[i - 1], edges[i]};
    Block moments;
    if (!fractions.land(0, ceilings, band.low, band.high, moments)) continue;
    const bool fails =
        !stays_in_service(policy_.rule().decide(Occasion::after_repair, band.middle(), limits));
    mass[fails] += moments[0];
    left[fails] += moments[0] * band.middle() + moments[1] * (band.width() / 2);
  }
  const Pack scale = share / (mass[0] + mass[1]);
  const auto count = [&](int kind, Total events, Total level, Total removed) {
    if (!any(mass[kind] > 0)) return;
    add(events, scale * mass[kind]);
    if (!wants_wear_) return;
    add(level, scale * mass[kind] * levels_);
    add(removed, scale * (mass[kind] * levels_ - left[kind]));
  };
  count(0, kRepairs, kRepairLevel, kRepairRemoved);
  count(1, kFailedRepairs, kFailedLevel, kFailedRemoved);
  const int root =
      cells_.root(Occasion::after_repair, count_, -1, age_, 0, !cell_.place.spans_ages);
  for (int level = 0; level < kLanes; ++level) {
    const double kept = scale[level] * mass[0][level] * policy_.outages().after_repair();
    if (kept > negligible_) {
      rows_.departures.push_back({.node = kLanes * row_ + level,
                                  .root = root,
                                  .level = levels_[level],
                                  .log_age = std::log(age_),
                                  .share = kept,
                                  .by_repair = true,
                                  .survival = mass[0][level]});
    }
  }
}

// The increments that hold any mass, and the probability of those that are too small to count.
struct Support {
  Support(const MixedLife& life, const Pack& shape, const Precision& precision) {
    const Process& process = life.process();
    const RisingProcess* const rising = process.rising();
    // A rule can be far more sensitive to a little wear than the mean wear is.
    constexpr double kSpareDigits = 3;
    Pack negligible = kInfinity;
    life.for_each_pace([&](const Pace& pace, const Pack& weight) {
      const Pack fall = precision.depth + log(weight + 1e-300);
      const Mask counts = fall > 0;
      const Pack own = shape * pace.shape_factor;
      const Pack own_fall = max(fall, 1);
      least = select(counts, min(least, pace.unit_factor * process.least_increment(own, own_fall)),
                     least);
      greatest = select(counts,
                        max(greatest, pace.unit_factor * process.greatest_increment(own, own_fall)),
                        greatest);
    });
    greatest = min(greatest, life.z());
    if (rising == nullptr || all(least > 1e-3 * greatest)) return;
    life.for_each_pace([&](const Pace& pace, const Pack&) {
      negligible = min(negligible, pace.unit_factor * rising->negligible_increment(
                                                          shape * pace.shape_factor,
                                                          greatest * (1 / pace.unit_factor),
                                                          precision.digits + kSpareDigits));
    });
    const Mask lumped = negligible > least;
    if (!any(lumped)) return;
    least = max(least, negligible);
    life.for_each_pace([&](const Pace& pace, const Pack& weight) {
      const Passage small =
          process.passage(shape * pace.shape_factor, least * (1 / pace.unit_factor));
      unmoved += select(lumped, weight * small.below, 0);
    });
  }

  Pack least = kInfinity;
  Pack greatest = -kInfinity;
  Pack unmoved = 0;
};

void CellVisit::run(std::span<const Start> starts, int pace, double weight) {
  const auto start = [&](int lane) -> const Start& {
    return starts[std::min<std::size_t>(lane, starts.size() - 1)];
  };
  const Pack levels = Pack::from([&](int lane) { return levels_[start(lane).level]; });
  const Pack times = Pack::from([&](int lane) { return start(lane).time; });
  const Clock clock = cells_.clock(pace, age_);
  const Precision& precision = rows_.precision;
  const Pack z = max(1 - levels, 1e-20) * (1 / clock.unit);
  const Evidence evidence{levels * (1 / clock.unit), policy_.clock(0, 0).shape_over(age_)};
  const MixedLife life =
      pace < 0 ? policy_.life(z, evidence, precision.depth) : MixedLife(policy_.process(), z);
  const Span span{times, clamp(clock.shape_over(times), kLeastShape, kGreatestShape)};
  const Passage passage = life.passage(span.shape);
  const RunTotals totals = run_totals(policy_, life, clock, levels, span, passage,
                                      {precision, wants_wear_, true, starts.size() == 1});

  // Several runs can start from one level, so the totals are gathered by level.
  const auto gather = [&](Total total, const Pack& values, bool inspections_only = false) {
    std::array<double, kLanes> sums{};
    for (int lane = 0; lane < std::ssize(starts); ++lane) {
      if (!inspections_only || starts[lane].decision == Decision::inspect_later)
        sums[starts[lane].level] += weight * starts[lane].share * values[lane];
    }
    add(total, Pack::load(sums.data()));
  };
  gather(kUptime, totals.uptime);
  gather(kCorrective, totals.failures);
  if (wants_wear_) gather(kCorrectiveLevel, totals.found);
  if (!policy_.spec().announced) gather(kDowntime, totals.downtime);
  if (std::ranges::count(starts, Decision::inspect_later, &Start::decision) > 0) {
    const bool noisy = policy_.is_noisy(count_);
    gather(noisy ? kNoisyInspections : kInspections, totals.visits, true);
    if (!policy_.spec().announced)
      gather(noisy ? kClosingNoisyInspections : kClosingInspections, totals.failures, true);
  }

  const Support support(life, span.shape, precision);
  for (int lane = 0; lane < std::ssize(starts); ++lane) {
    const Start& own = starts[lane];
    const double share = weight * own.share * totals.carried[lane] * passage.below[lane];
    if (!(share > negligible_)) continue;
    const double age = age_ + own.time;
    const Occasion occasion =
        own.decision == Decision::act_later ? Occasion::planned_visit : Occasion::inspection;
    rows_.departures.push_back(
        {.node = kLanes * row_ + own.level,
         .root = cells_.root(occasion, count_, pace, age, own.time, own.is_set_time),
         .level = levels[lane],
         .log_age = std::log(age),
         .share = share,
         .unit = clock.unit,
         .shape = span.shape[lane],
         .survival = passage.below[lane],
         .increments = {support.least[lane], support.greatest[lane]},
         .unmoved = support.unmoved[lane],
         .wear_before = life.evidence().wear[lane],
         .shape_before = life.evidence().shape[lane],
         .log_evidence = life.log_evidence()[lane],
         .paces = life.paces()});
  }
}

}  // namespace

Rows visit_cell(const Policy& policy, Cells& cells, int index, const Precision& precision,
                Detail detail) {
  return CellVisit(policy, cells, index, precision, detail).rows();
}

}  // namespace wearwise::degrading::age_level
