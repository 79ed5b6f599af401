#include "degrading/lattice/solver.hpp"

#include <map>

#include "degrading/accuracy.hpp"
#include "degrading/lattice/bands.hpp"
#include "degrading/run.hpp"
#include "numerics/approximation/lobatto.hpp"
#include "numerics/threads.hpp"

namespace wearwise::degrading::lattice {
namespace {

// The shares of the tolerance for the units that outlive the last age, and for a run's integrals.
constexpr double kTailShare = 0.1;
constexpr double kIntegralShare = 0.02;

// A rate is a ratio of two totals, each of which has those errors.
constexpr double kOtherShare = 2 * (kTailShare + kIntegralShare);

// Each pass is finer than the last, and their difference stands for the finer one's error.
constexpr int kMostPasses = 4;
constexpr double kDeepening = 2;  // of Precision::depth, in each

// The limits on the steps in a life, and on the packs of densities in a pass, which take 15 ns
// each.
constexpr double kMostStepsInLife = 2e4;
constexpr double kMostWork = 5e8;

// A run changes slowly with the age at its start, so it is interpolated over a span of ages. In the
// first pass, a span's share of the age is the lesser of the first number, and the second times the
// wear's coefficient of variation at failure. Each further pass shortens it by the third.
constexpr double kLongestSpan = 0.6;
constexpr double kSpanPerDeviation = 4;
constexpr double kShortening = 0.7;

// Points for the mean level at a planned visit. They suit the widest range of increments.
constexpr double kLevelPoints = 48;

// What the runs from eight points come to. The first six are as in RunTotals, and the last two are
// the units that work at the run's end, and the sum of their levels.
enum Outcome { uptime, downtime, failures, found, visits, carried, working, worn };
using Outcomes = std::vector<Block>;  // for each block of points

// The units that are inspected at one age.
struct Arrivals {
  const Band* band;
  const Points* points;
  std::vector<double> densities;
  std::vector<double> log_evidence;
  std::vector<std::pair<Pace, Pace>> likely_paces;  // the slowest and fastest, for each block
};

class Pass {
 public:
  Pass(const Policy& policy, const Tolerance& tolerance, const Precision& precision,
       const std::vector<Band>& bands, double step, int fineness)
      : policy_(policy),
        tolerance_(tolerance),
        precision_{precision.digits, precision.depth + kDeepening * fineness},
        bands_(bands),
        step_(step),
        fineness_(fineness),
        unit_(policy.clock(0, 0).unit),
        points_(bands.size()) {}

  // The totals of a cycle, or nothing if that is too much work.
  std::optional<Tally> totals();

 private:
  MixedLife life(const Pack& levels, double age) const {
    return {policy_.process(),
            policy_.paces(),
            (1 - levels) * (1 / unit_),
            {levels * (1 / unit_), policy_.clock(0, 0).shape_over(age)},
            precision_.depth};
  }

  Arrivals empty_arrivals(const Band& band, const Points& points, double age) const;
  Arrivals& arrivals_at(long steps);
  Outcomes outcomes(const Points& points, double age) const;
  Outcomes interpolated_outcomes(const Arrivals& here, double age);
  void land(const Arrivals& from, long steps, std::size_t point, double mass);
  void visit(const Arrivals& here, long steps);
  bool is_finished(double age) const;

  const Policy& policy_;
  Tolerance tolerance_;
  Precision precision_;
  const std::vector<Band>& bands_;
  double step_;
  int fineness_;
  double unit_;
  double longest_downtime_ = policy_.longest_late_downtime();
  double negligible_ = std::exp(-precision_.depth);
  std::vector<Points> points_;  // for each band, once it is reached
  std::map<long, Arrivals> arrivals_;
  double pending_ = 0;  // the units in arrivals_
  double work_ = 0;
  Tally tally_{};

  // The span of ages in hand.
  double span_start_ = 0;
  double span_end_ = 0;
  std::array<Outcomes, kLanes> at_span_nodes_;
};

Arrivals Pass::empty_arrivals(const Band& band, const Points& points, double age) const {
  const std::vector<double> zeros(points.levels.size());
  Arrivals result{&band, &points, zeros, zeros, {}};
  for (int block = 0; block < points.blocks(); ++block) {
    const MixedLife own = life(block_of(points.levels, block), age);
    own.log_evidence().store(&result.log_evidence[std::size_t{kLanes} * block]);
    const std::span<const Pace> paces = own.paces();
    result.likely_paces.push_back(paces.empty() ? std::pair<Pace, Pace>()
                                                : std::pair(paces.front(), paces.back()));
  }
  return result;
}

Arrivals& Pass::arrivals_at(long steps) {
  if (const auto known = arrivals_.find(steps); known != arrivals_.end()) return known->second;
  const double age = static_cast<double>(steps) * step_;
  const auto band = std::ranges::upper_bound(bands_, age, {}, &Band::end);
  Points& points = points_[band - bands_.begin()];
  if (points.levels.empty()) points = points_of(policy_, bands_, *band, tolerance_.rtol, fineness_);
  return arrivals_[steps] = empty_arrivals(*band, points, age);
}

// The wear that the survivors of a run have added, summed, in standard form.
Pack survivors_wear(const MixedLife& life, const Pack& shape, double depth) {
  const Process& process = life.process();
  Pack total = 0;
  life.for_each_pace([&](const Pace& pace, const Pack& weight) {
    const Pack own = shape * pace.shape_factor;
    const Pack z = life.z() * (1 / pace.unit_factor);
    const Pack high = min(process.greatest_increment(own, depth), z);
    const Pack peak = process.log_density_at_mean(own);
    Quadrature(min(process.least_increment(own, depth), high), high, kLevelPoints, false)
        .run([&](const Pack& increment, const Pack& share) {
          total += weight * pace.unit_factor * share * increment *
                   exp(peak + process.log_density_ratio(own, increment)) *
                   process.stayed_below(own, increment, z);
        });
  });
  return total;
}

Outcomes Pass::outcomes(const Points& points, double age) const {
  const Clock clock = policy_.clock(0, age);
  const bool wants_wear = policy_.wants_wear(tolerance_);
  Outcomes result;
  for (int block = 0; block < points.blocks(); ++block) {
    const Pack levels = block_of(points.levels, block);
    const Pack times = Pack::from([&](int lane) {
      const Row& row = *points.rows[block * kLanes + lane];
      return stays_in_service(row.decision) ? row.interval : step_;
    });
    const MixedLife own = life(levels, age);
    const Span span{times, clamp(clock.shape_over(times), kLeastShape, kGreatestShape)};
    const Passage passage = own.passage(span.shape);
    const RunTotals run =
        run_totals(policy_, own, clock, levels, span, passage, {precision_, wants_wear});
    const Pack added = wants_wear ? survivors_wear(own, span.shape, precision_.depth) : 0;
    result.push_back({run.uptime, run.downtime, run.failures, run.found, run.visits, run.carried,
                      run.carried * passage.below,
                      run.carried * (passage.below * levels + unit_ * added)});
  }
  return result;
}

Outcomes Pass::interpolated_outcomes(const Arrivals& here, double age) {
  const LobattoBasis& basis = lobatto_basis();
  if (age >= span_end_) {
    const Hazards& hazards = policy_.hazards();
    const double share =
        std::min(kLongestSpan, kSpanPerDeviation * std::sqrt(unit_)) *
        std::pow(kShortening, fineness_) /
        std::max({1.0, policy_.spec().power, hazards.has_sudden() ? hazards.sudden_shape : 1});
    const double end = std::min(age * (1 + share), here.band->end);
    const auto last_node =
        std::next(arrivals_.begin(), std::min<long>(kLanes, std::ssize(arrivals_)));
    // A span must hold more ages of visits than it has nodes.
    if (last_node == arrivals_.end() || static_cast<double>(last_node->first) * step_ >= end)
      return outcomes(*here.points, age);
    span_start_ = age;
    span_end_ = end;
    for (int node = 0; node < kLanes; ++node)
      at_span_nodes_[node] =
          outcomes(*here.points, std::lerp(age, end, (basis.nodes[node] + 1) / 2));
  }
  const Pack weights = basis.weights_at(2 * (age - span_start_) / (span_end_ - span_start_) - 1);
  Outcomes result(here.points->blocks(), Block{});
  for (std::size_t block = 0; block < result.size(); ++block) {
    for (int node = 0; node < kLanes; ++node) {
      for (int outcome = 0; outcome < kLanes; ++outcome)
        result[block][outcome] += at_span_nodes_[node][block][outcome] * weights[node];
    }
  }
  return result;
}

// The density of a run's end is that of the pace 1, times the ratio of the evidence at its two
// ends.
void Pass::land(const Arrivals& from, long steps, std::size_t point, double mass) {
  const Process& process = policy_.process();
  const double level = from.points->levels[point];
  const double time = from.points->rows[point]->interval;
  const double shape = policy_.clock(0, static_cast<double>(steps) * step_).shape_over(time);
  const double fall = precision_.depth + std::log(mass);
  const auto& [slow, fast] = from.likely_paces[point / kLanes];
  const double low = level + unit_ * slow.unit_factor *
                                 process.least_increment(shape * slow.shape_factor, fall)[0];
  const double high = level + unit_ * fast.unit_factor *
                                  process.greatest_increment(shape * fast.shape_factor, fall)[0];
  Arrivals& to = arrivals_at(steps + std::lround(time / step_));
  const std::vector<double>& levels = to.points->levels;
  const Pack peak =
      process.log_density_at_mean(shape) + (std::log(mass / unit_) - from.log_evidence[point]);
  const double z = (1 - level) / unit_;
  Pack landed = 0;
  bool may_touch = true;  // the failure level, on the way to the block in hand
  const auto above = static_cast<int>(std::ranges::upper_bound(levels, high) - levels.begin());
  for (int block = (above + kLanes - 1) / kLanes - 1; block >= 0; --block, ++work_) {
    const Pack ends = block_of(levels, block);
    if (ends[kLanes - 1] < low) break;
    const Pack increment = (ends - level) * (1 / unit_);
    Pack density =
        exp(peak + process.log_density_ratio(shape, increment) + block_of(to.log_evidence, block));
    if (may_touch) {
      const Pack stayed = process.stayed_below(shape, increment, z);
      may_touch = (1 - stayed[0]) * mass > negligible_;
      density *= stayed;
    }
    (block_of(to.densities, block) + density).store(&to.densities[std::size_t{kLanes} * block]);
    landed += density * block_of(to.points->weights, block);
  }
  pending_ += sum(landed);
}

// A new unit is the only one with no steps behind it, and is not inspected.
void Pass::visit(const Arrivals& here, long steps) {
  const Points& points = *here.points;
  const Outages& outages = policy_.outages();
  const Outcomes all = interpolated_outcomes(here, static_cast<double>(steps) * step_);
  for (std::size_t point = 0; point < points.levels.size(); ++point) {
    double mass = here.densities[point] * points.weights[point];
    if (steps > 0) pending_ -= mass;
    const Decision decision = points.rows[point]->decision;
    if (!stays_in_service(decision)) {
      tally_[kClosingInspections] += mass;
      tally_[kPreventive] += mass;
      tally_[kPreventiveLevel] += mass * points.levels[point];
      continue;
    }
    if (steps > 0) {
      tally_[kPlannedOutage] += mass * outages.idle_duration();
      mass *= outages.after_inspection();
    }
    const auto total = [&](Outcome outcome) {
      return mass * all[point / kLanes][outcome][static_cast<int>(point % kLanes)];
    };
    tally_[kUptime] += total(uptime);
    tally_[kDowntime] += total(downtime);
    tally_[kCorrective] += total(failures);
    tally_[kCorrectiveLevel] += total(found);
    if (decision == Decision::act_later) {
      tally_[kPreventive] += total(working);
      tally_[kPreventiveLevel] += total(worn);
      continue;
    }
    tally_[kInspections] += total(visits);
    if (!policy_.spec().announced) tally_[kClosingInspections] += total(failures);
    if (std::min(total(working), total(carried)) > negligible_)
      land(here, steps, point, total(carried));
  }
}

// A unit that is left out could have had either replacement, and lived as long again. It could also
// have lain failed for a whole interval.
bool Pass::is_finished(double age) const {
  const double least =
      std::min({tolerance_scale(tally_, kPreventive, tolerance_),
                tolerance_scale(tally_, kCorrective, tolerance_), tally_[kUptime] / age});
  const double downtime = std::max(tally_[kDowntime], tolerance_.rare * tally_[kUptime]);
  const double share = kTailShare * tolerance_.rtol;
  return pending_ <= share * least && pending_ * longest_downtime_ <= share * downtime;
}

std::optional<Tally> Pass::totals() {
  const Row first{0, 0, policy_.first_decision(), policy_.schedule().delay(0, 0).time};
  const Points new_unit{std::vector(kLanes, 0.0), std::vector(kLanes, 1.0),
                        std::vector(kLanes, &first)};
  Arrivals start = empty_arrivals(bands_[0], new_unit, 0);
  start.densities[0] = 1;
  visit(start, 0);
  while (!arrivals_.empty()) {
    checkpoint();
    const auto next = arrivals_.extract(arrivals_.begin());
    if (is_finished(static_cast<double>(next.key()) * step_)) break;
    visit(next.mapped(), next.key());
    if (work_ > kMostWork) return std::nullopt;
  }
  Tally result = tally_;
  policy_.outages().add_to(result);
  if (!policy_.wants_wear(tolerance_)) result[kPreventiveLevel] = 0;
  return result;
}

}  // namespace

std::optional<Solution> solve(const Policy& policy, const Tolerance& tolerance) {
  if (policy.process().rising() != nullptr || policy.spec().policy.kind() != "tabulated_policy" ||
      policy.memory() != Memory::age || policy.may_repair())
    return std::nullopt;
  const double digits = -std::log(kIntegralShare * tolerance.rtol);
  const Precision precision{digits, digits - std::log(tolerance.rare)};
  const std::vector<Band> bands = bands_of(policy, policy.lowest_level(precision.depth));
  const double step = common_step(policy, bands);
  if (!(step * kMostStepsInLife >= 1)) return std::nullopt;

  Tally coarser{};
  for (int fineness = 0; fineness < kMostPasses; ++fineness) {
    const std::optional<Tally> totals =
        Pass(policy, tolerance, precision, bands, step, fineness).totals();
    if (!totals) break;
    Solution solution{*totals};
    for (double& rate : solution.rates) rate /= calendar_time(*totals);
    bool is_met = fineness > 0;
    for (int total = 0; total < kTotalCount; ++total) {
      const double rate = solution.rates[total];
      const double allowed =
          tolerance.rtol * tolerance_scale(solution.rates, static_cast<Total>(total), tolerance);
      if (rate != 0)
        solution.errors[total] = std::abs(rate - coarser[total]) + kOtherShare * allowed;
      is_met = is_met && solution.errors[total] <= allowed;
    }
    coarser = solution.rates;
    if (!is_met) continue;
    policy.to_user_units(solution);
    return solution;
  }
  return std::nullopt;
}

}  // namespace wearwise::degrading::lattice
