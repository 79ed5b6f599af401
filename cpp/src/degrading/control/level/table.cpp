// Turns a solution into a short table.
//
// The levels are cut into thin slices, and each offers its own best run as a candidate. A candidate
// that is used in another slice loses value there, as often as a unit is left there. The table is
// the path through the candidates that loses least, given a charge for each new row.
#include <numeric>
#include <tuple>

#include "degrading/control/level/iteration.hpp"
#include "degrading/control/solvers.hpp"
#include "numerics/threads.hpp"

namespace wearwise::control {
namespace {

// With this many slices to choose from, a row's interval is nearly the best for it.
constexpr double kSlicesInRow = 5;

// Evaluating a longer table with repairs can take many seconds.
constexpr double kMostRows = 300;

// The charge for a row starts at the whole budget. It is lowered by this factor until the table
// loses no more than that, or the charge is this small a share of it.
constexpr double kChargeFactor = 0.8;
constexpr double kLeastCharge = 1e-6;

// An interval of this share of a life stands for none at all.
constexpr double kInstant = 1e-8;

// Values that differ by less than this share of the largest count as equal, and so do levels that
// differ by less than this.
constexpr double kTie = 1e-9;

// No visit is made where that loses less than this share of the budget.
constexpr double kNeverShare = 1e-3;

// An edge between two rows keeps this share of the gap from the slices on its two sides.
constexpr double kEdgeMargin = 0.01;

// Levels that the policy itself hardly meets still need sound advice, for units already in service.
// They count as if this share of the new units were spread evenly over them.
constexpr double kInServiceShare = 0.005;

// Those that a repair leaves at such a level count for this much of that again.
constexpr double kRepairedInService = 0.01;

struct Candidate {
  Visit visit;
  double time;
};

struct Slice {
  double level;
  double weight;      // the rate at which units are left here
  double in_service;  // the part of it that stands for units already in service
  Candidate own;
};

// What a candidate loses in each slice from `first` on. It is no use in the others.
struct Band {
  std::size_t first;
  std::vector<double> losses;

  double at(std::size_t slice) const {
    return slice >= first && slice - first < losses.size() ? losses[slice - first] : kInfinity;
  }
};

class Tabulator {
 public:
  Tabulator(const Problem& problem, const Vector& knots, const Values& values, double budget)
      : problem_(problem),
        knots_(knots),
        values_(values),
        budget_(budget),
        instant_(kInstant * problem.life(0)),
        tie_(kTie * values.left.cwiseAbs().maxCoeff()),
        repairs_(values.repairing.maxCoeff() > tie_) {
    cut_slices();
    price_candidates();
  }

  std::vector<TableRow> rows() const;

 private:
  // Linear between the knots.
  double between(const Vector& of, double level) const {
    const Index cell =
        std::upper_bound(knots_.begin(), knots_.end() - 1, level) - knots_.begin() - 1;
    const double share = (level - knots_[cell]) / (knots_[cell + 1] - knots_[cell]);
    return std::lerp(of[cell], of[cell + 1], share);
  }

  // An action that is only as good as waiting no time at all for it is taken at once.
  bool acts(double level) const { return between(values_.acting, level) > -tie_; }
  bool repairs(double level) const { return between(values_.repairing, level) > tie_; }
  bool keeps(double level) const { return !repairs_ || between(values_.scrapping, level) < -tie_; }

  bool only_delays(const Candidate& candidate) const {
    return candidate.visit == kPlanned && candidate.time <= instant_ &&
           problem_.closing.net(values_.cost_rate) <= problem_.idle.net(values_.cost_rate);
  }

  double value(double level, const Candidate& candidate) const {
    const double time = candidate.time < kInfinity ? candidate.time : problem_.endless_time(level);
    return problem_.run(knots_, level, time)
        .value(values_.ends[candidate.visit], values_.cost_rate);
  }

  Candidate candidate_at(Index knot) const;
  std::vector<double> action_edges() const;
  void cut_slices();
  void price_candidates();
  double cheapest_path(double charge, std::vector<std::size_t>& path) const;
  std::vector<std::pair<double, Candidate>> schedule() const;

  const Problem& problem_;
  const Vector& knots_;
  const Values& values_;
  double budget_;
  double instant_;  // the shortest interval, which stands for none at all
  double tie_;
  bool repairs_;
  std::vector<Slice> slices_;
  std::vector<Band> bands_;
};

Candidate Tabulator::candidate_at(Index knot) const {
  const auto& [visit, run] = values_.choices[knot];
  const Candidate never{kInspection, kInfinity};
  if ((problem_.announced() || problem_.abandonment_delay > 0) &&
      value(knots_[knot], never) <= values_.left[knot] + kNeverShare * budget_ * run.working) {
    return never;
  }
  return {visit, std::max(run.time, instant_)};
}

// The levels at which an action changes.
std::vector<double> Tabulator::action_edges() const {
  std::vector<double> edges;
  const auto add = [&](const Vector& saving, double threshold) {
    for (Index cell = 0; cell + 1 < knots_.size(); ++cell) {
      const double start = saving[cell] - threshold;
      const double end = saving[cell + 1] - threshold;
      if ((start > 0) == (end > 0)) continue;
      edges.push_back(std::lerp(knots_[cell], knots_[cell + 1], start / (start - end)));
    }
  };
  add(values_.acting, -tie_);
  add(values_.repairing, tie_);
  if (repairs_) add(values_.scrapping, -tie_);
  return edges;
}

void Tabulator::cut_slices() {
  const Index size = knots_.size();
  Vector spans = Vector::Zero(size);
  spans.head(size - 1) += (knots_.tail(size - 1) - knots_.head(size - 1)) / 2;
  spans.tail(size - 1) += (knots_.tail(size - 1) - knots_.head(size - 1)) / 2;
  const Vector found = values_.arrivals[kInspection].head(size).cwiseQuotient(spans);
  const Vector restarted = values_.restarts.cwiseQuotient(spans);
  const double in_service = kInServiceShare * (values_.renewals + values_.repairs.sum());
  const auto density = [&](double level) {
    return (acts(level) ? 0 : between(found, level) + in_service) +
           (repairs_ && keeps(level) ? between(restarted, level) + kRepairedInService * in_service
                                     : 0);
  };

  std::vector<Candidate> candidates;
  candidates.reserve(size);
  for (Index knot = 0; knot < size; ++knot) candidates.push_back(candidate_at(knot));
  std::vector<double> edges = action_edges();
  edges.insert(edges.end(), knots_.begin(), knots_.end());
  std::sort(edges.begin(), edges.end());

  // One row across a piece would lose about a twelfth of what each end's run loses at the other.
  // That falls with the square of the rows, so they are best spread as its cube root.
  std::vector<double> roots;
  std::vector<Index> cells;
  for (std::size_t piece = 0; piece + 1 < edges.size(); ++piece) {
    const auto above = std::upper_bound(knots_.begin(), knots_.end() - 1, edges[piece]);
    const Index cell = above - knots_.begin() - 1;
    const double weight =
        (edges[piece + 1] - edges[piece]) * density(std::midpoint(edges[piece], edges[piece + 1]));
    const double loss =
        std::min(value(knots_[cell], candidates[cell + 1]) - values_.left[cell],
                 value(knots_[cell + 1], candidates[cell]) - values_.left[cell + 1]);
    roots.push_back(std::cbrt(weight * std::max(loss, 0.0) / 12));
    cells.push_back(cell);
  }
  const double total = std::accumulate(roots.begin(), roots.end(), 0.0);
  const double scale =
      total > 0 ? kSlicesInRow * std::min(std::sqrt(total / budget_), kMostRows / total) : 0;

  slices_.push_back({0, values_.renewals + in_service, in_service, candidates[0]});
  for (std::size_t piece = 0; piece < roots.size(); ++piece) {
    const Index cell = cells[piece];
    const int count = 1 + static_cast<int>(roots[piece] * scale);
    const double width = (edges[piece + 1] - edges[piece]) / count;
    for (int i = 0; i < count; ++i) {
      const double level = edges[piece] + (i + 0.5) * width;
      const double weight = width * density(level);
      if (!(weight > 0)) continue;
      // The best time is smooth in the level, except where it jumps to another local minimum.
      const double share = (level - knots_[cell]) / (knots_[cell + 1] - knots_[cell]);
      const Candidate& low = candidates[cell];
      const Candidate& high = candidates[cell + 1];
      std::vector<Candidate> offers{low, high};
      if (std::isfinite(low.time + high.time)) {
        const double time = std::lerp(low.time, high.time, share);
        offers.push_back({low.visit, time});
        if (high.visit != low.visit) offers.push_back({high.visit, time});
      }
      const auto worth = [&](const Candidate& offer) { return value(level, offer); };
      slices_.push_back({level, weight, acts(level) ? 0 : width * in_service,
                         std::ranges::min(offers, {}, worth)});
    }
  }
}

void Tabulator::price_candidates() {
  const double poor = std::max(kPoorAdvice * values_.cost_rate * problem_.life(0), 1e-100);
  std::vector<double> least;
  least.reserve(slices_.size());
  for (const Slice& slice : slices_) least.push_back(value(slice.level, slice.own));
  for (std::size_t home = 0; home < slices_.size(); ++home) {
    checkpoint();
    const Candidate& candidate = slices_[home].own;
    const auto loss = [&](std::size_t index) {
      const Slice& slice = slices_[index];
      const double each = std::max(value(slice.level, candidate) - least[index], 0.0);
      const double lost = each * (slice.weight + slice.in_service * (each / poor) * (each / poor));
      if (candidate.visit == kPlanned || acts(slice.level)) return lost;
      // Inspections that come too soon also come more often.
      const double proper = std::min(slice.own.time, problem_.longest_life(slice.level));
      return lost * std::max(proper / candidate.time, 1.0);
    };
    Band band{home, {0}};
    for (double lost = 0; band.first > 0 && lost < budget_ / 2;) {
      lost += band.losses.emplace_back(loss(--band.first));
    }
    std::reverse(band.losses.begin(), band.losses.end());
    for (double lost = 0; band.first + band.losses.size() < slices_.size() && lost < budget_ / 2;) {
      lost += band.losses.emplace_back(loss(band.first + band.losses.size()));
    }
    bands_.push_back(std::move(band));
  }
}

// Viterbi's method. Fills `path` with each slice's candidate, and returns the loss.
double Tabulator::cheapest_path(double charge, std::vector<std::size_t>& path) const {
  const std::size_t count = slices_.size();
  std::vector<double> totals(count, kInfinity);
  std::vector<std::size_t> starts(count);  // of the row that each candidate is in
  std::vector<std::pair<std::size_t, std::size_t>> last_rows;
  double best = 0;
  for (std::size_t slice = 0; slice < count; ++slice) {
    for (std::size_t candidate = 0; candidate < count; ++candidate) {
      if (best + charge < totals[candidate]) {
        totals[candidate] = best + charge;
        starts[candidate] = slice;
      }
      totals[candidate] += bands_[candidate].at(slice);
    }
    const auto winner = std::min_element(totals.begin(), totals.end()) - totals.begin();
    best = totals[winner];
    last_rows.emplace_back(winner, starts[winner]);
  }
  path.resize(count);
  double loss = 0;
  for (std::size_t end = count; end > 0;) {
    const auto [candidate, start] = last_rows[end - 1];
    for (; end > start; --end) {
      path[end - 1] = candidate;
      loss += bands_[candidate].at(end - 1);
    }
  }
  return loss;
}

// Each run, with the level from which it holds.
std::vector<std::pair<double, Candidate>> Tabulator::schedule() const {
  std::vector<std::size_t> path;
  const auto rows = [&] {
    return std::inner_product(path.begin() + 1, path.end(), path.begin(), 1.0, std::plus(),
                              std::not_equal_to());
  };
  double charge = budget_;
  while (cheapest_path(charge, path) > budget_ && rows() < kMostRows &&
         charge > kLeastCharge * budget_) {
    checkpoint();
    charge *= kChargeFactor;
  }
  std::vector<std::pair<double, Candidate>> result{{0, slices_[path[0]].own}};
  for (std::size_t i = 1; i < path.size(); ++i) {
    if (path[i] == path[i - 1]) continue;
    const Candidate& next = slices_[path[i]].own;
    const auto saving = [&](const Slice& slice) {
      return value(slice.level, result.back().second) - value(slice.level, next);
    };
    const double before = saving(slices_[i - 1]);
    const double after = saving(slices_[i]);
    const double share =
        after > before ? std::clamp(before / (before - after), kEdgeMargin, 1 - kEdgeMargin) : 0.5;
    result.emplace_back(std::lerp(slices_[i - 1].level, slices_[i].level, share), next);
  }
  return result;
}

std::vector<TableRow> Tabulator::rows() const {
  const auto runs = schedule();
  std::vector<double> edges = action_edges();
  for (const auto& [level, candidate] : runs) edges.push_back(level);
  edges.push_back(1);
  std::sort(edges.begin(), edges.end());
  edges.erase(std::unique(edges.begin(), edges.end(),
                          [](double low, double high) { return high - low < kTie; }),
              edges.end());

  const bool plans =
      std::ranges::any_of(runs, [](auto& run) { return run.second.visit == kPlanned; });
  std::vector<TableRow> table;
  auto run = runs.begin();
  for (std::size_t i = 0; i + 1 < edges.size(); ++i) {
    const double middle = std::midpoint(edges[i], edges[i + 1]);
    while (run + 1 != runs.end() && (run + 1)->first <= middle) ++run;
    const bool acting = acts(middle) || only_delays(run->second);
    const TableRow row{.level = edges[i],
                       .interval = run->second.time,
                       .acts = acting,
                       .repairs = acting && repairs(middle),
                       .planned = run->second.visit == kPlanned,
                       .repairs_when_planned = plans && repairs(middle),
                       .keeps = keeps(middle)};
    const auto rule = [](const TableRow& r) {
      return std::tie(r.interval, r.acts, r.repairs, r.planned, r.repairs_when_planned, r.keeps);
    };
    if (table.empty() || rule(row) != rule(table.back())) table.push_back(row);
  }
  // A table may leave a hidden failure for ever only if it does so from the start.
  if (!problem_.announced() && table[0].interval < kInfinity) {
    for (TableRow& row : table) row.interval = std::min(row.interval, problem_.endless_time(0));
  }
  return table;
}

}  // namespace

std::vector<TableRow> tabulate(const Problem& problem, const Vector& knots, const Values& values,
                               double budget) {
  return Tabulator(problem, knots, values, budget).rows();
}

}  // namespace wearwise::control
