#include "degrading/age_level/equations.hpp"

#include <algorithm>
#include <optional>
#include <queue>

#include "numerics/linear/dense.hpp"
#include "numerics/threads.hpp"

namespace wearwise::degrading::age_level {
namespace {

// The share of the tolerance for one integral.
constexpr double kIntegralShare = 0.05;

// A cell's integrals drop less than this share of a negligible probability. They are made with some
// digits to spare, so that they still serve if the cell turns out to matter more.
constexpr double kTailShare = 0.01;
constexpr double kSpareDigits = 2.5;

// The share of the tolerance for the residual of the values, which serve only the estimate.
constexpr double kResidualShare = 1e-4;

constexpr double kRoundingOfSweep = 2e-14;

// Moving a cell's links takes about this share of the work of making them.
constexpr double kRelinkShare = 0.2;

// Whether the cell's nodes start runs, whether it spans ages, and its age.
using GroupKey = std::tuple<bool, bool, double>;

GroupKey group_key(const Cells& cells, int cell) {
  const Place& place = cells[cell].place;
  return {cells.space().has_runs && place.occasion == Occasion::after_repair, place.spans_ages,
          place.age};
}

}  // namespace

struct Equations::Record {
  std::unique_ptr<Rows> rows;
  std::optional<DenseFactors> own;  // I less its links to itself
  double bytes = 0;
  Block entering{};  // from earlier groups
  Block arriving{};  // from its own group
  bool reached = false;
  bool queued = false;

  // Replaces the entries to the cell by its visits, or with `values`, its rewards by V.
  void settle(Pack* packs, bool values) const {
    if (!own) return;
    Eigen::VectorXd given(own->size());
    std::memcpy(given.data(), packs, sizeof(double) * given.size());
    const Eigen::VectorXd solved = values ? own->solve(given) : own->solve_transposed(given);
    for (Eigen::Index i = 0; i < solved.size(); i += kLanes)
      packs[i / kLanes] = Pack::load(&solved[i]);
  }
};

Equations::Equations(const Policy& policy, const Tolerance& tolerance)
    : cells(policy, tolerance.rtol, policy.detail(tolerance)),
      policy_(policy),
      tolerance_(tolerance) {}

Equations::~Equations() = default;

void Equations::add_work(double work) const {
  work_ += work;
  if (work_ > most_.work || bytes_ > most_.bytes) throw Overload();
}

Equations::Record& Equations::record(int cell) {
  if (records_.size() < cells.size()) records_.resize(cells.size());
  if (!records_[cell]) records_[cell] = std::make_unique<Record>();
  return *records_[cell];
}

// The less likely a cell is, the fewer digits its integrals need.
const Rows& Equations::prepare(int cell, double mass, double negligible) {
  Record& own = record(cell);
  const double depth =
      std::max(std::log(std::min(mass, 1e3) / (kTailShare * negligible)), kLeastDepth);
  if (!own.rows || own.rows->precision.depth < depth) {
    const double digits = std::min(-std::log(kIntegralShare * tolerance_.rtol), depth);
    own.rows = std::make_unique<Rows>(visit_cell(
        policy_, cells, cell, {digits, depth + kSpareDigits}, policy_.detail(tolerance_)));
    link_rows(policy_, cells, *own.rows);
    offsets_.resize(cells.size(), kLeftOut);
    own.own.reset();
    work_ += own.rows->work;
  } else if (relink_rows(policy_, cells, *own.rows)) {
    work_ += kRelinkShare * own.rows->work;
  } else {
    return *own.rows;
  }
  checkpoint();
  const int ages = cells[cell].age_count();
  // Relinking does not change a leaf's links to itself.
  if (!own.own && std::ranges::count(own.rows->links, cell, &Link::target) > 0) {
    Eigen::MatrixXd matrix = Eigen::MatrixXd::Identity(kLanes * ages, kLanes * ages);
    for (const Link& link : own.rows->links) {
      for (int age = 0; age < ages && link.target == cell; ++age) {
        for (int level = 0; level < kLanes; ++level)
          matrix(link.node, kLanes * age + level) -= link.ages[age] * link.levels[level];
      }
    }
    own.own.emplace(std::move(matrix));
  }
  own.rows->links.shrink_to_fit();
  own.rows->departures.shrink_to_fit();
  bytes_ -= own.bytes;
  bytes_ += own.bytes = static_cast<double>(
      sizeof(Link) * own.rows->links.capacity() + sizeof(Block) * own.rows->rewards.size() +
      sizeof(Departure) * own.rows->departures.size() +
      (own.own ? sizeof(Block) * ages * ages : 0) + sizeof(Record));
  add_work(0);
  return *own.rows;
}

std::span<const Equations::Member> Equations::members_of(const Group& group) const {
  return std::span(members).subspan(group.first_member, group.end_member - group.first_member);
}

// Adds what a cell's visits send to the unknowns from `begin` to `end`. `entries` starts at
// `origin`.
void Equations::pass_on(const Member& member, const Pack* visits, std::size_t begin,
                        std::size_t end, std::size_t origin, PackVector& entries) const {
  for (const Link& link : member.rows->links) {
    const std::size_t offset = offsets_[link.target];
    if (offset >= begin && offset < end) link.add_flow(visits, &entries[offset - origin]);
  }
}

// For each of several vectors, which start at `origin`, adds to a cell's values the mean of the
// other cells' values from `begin` to `end` that its links lead to.
void Equations::gather(const Member& member, std::size_t begin, std::size_t end,
                       std::span<Pack* const> values, std::size_t origin) const {
  std::array<Pack, kTotalCount> sums;
  const std::vector<Link>& links = member.rows->links;
  for (auto link = links.begin(); link != links.end();) {
    const int node = link->node;
    std::fill_n(sums.begin(), values.size(), Pack(0));
    bool met = false;
    for (; link != links.end() && link->node == node; ++link) {
      const std::size_t offset = offsets_[link->target];
      if (offset < begin || offset >= end || offset == member.offset) continue;
      met = true;
      for (std::size_t i = 0; i < values.size(); ++i) {
        const Pack* const there = values[i] + (offset - origin);
        sums[i] += link->weighted(there);
      }
    }
    const Pack& lane = panel_basis().identity[node % kLanes];
    for (std::size_t i = 0; met && i < values.size(); ++i)
      values[i][member.offset - origin + node / kLanes] += sum(sums[i]) * lane;
  }
}

// Replaces the result of a sweep by the solution with feedback. Rounding can keep the residual from
// the share `wanted` of the solution, and then a small share of the tolerance will do.
void Equations::iterate(const std::function<PackVector(const PackVector&)>& feedback,
                        std::span<Pack> x, double wanted) const {
  const double rtol = tolerance_.rtol;
  constexpr double kLoosest = 0.01;
  wanted = std::clamp(wanted, kRoundingOfSweep, kLoosest);
  PackVector solved;
  const double reached = solve_feedback(feedback, PackVector(x.begin(), x.end()), solved, wanted);
  if (!(reached <= std::max(wanted, 10 * kResidualShare * rtol))) {
    throw Error(Status::inaccurate,
                "The equations on age and level do not converge, because a unit is repaired or "
                "inspected very often in its life. Use simulate.");
  }
  std::ranges::copy(solved, x.begin());
}

void Equations::count_sweep(const Group& group, std::size_t vectors) const {
  constexpr double kLinksInUnitOfWork = 400;
  constexpr double kLinksInSettling = 200;  // of a cell that spans ages
  double links = 0;
  for (const Member& member : members_of(group)) {
    links += static_cast<double>(member.rows->links.size());
    if (records_[member.cell]->own && cells[member.cell].place.spans_ages)
      links += kLinksInSettling;
  }
  add_work(links * static_cast<double>(1 + vectors) / kLinksInUnitOfWork);
}

// The group's weights so far are the first guess, which GMRES corrects.
void Equations::add_feedback_to_weights(Group& group, const PackVector& entries,
                                        double negligible) {
  const auto sweep = [&](const PackVector& known, PackVector visits) {
    count_sweep(group, 1);
    for (const Member& member : members_of(group))
      pass_on(member, &known[member.offset - group.begin], group.begin, member.offset, group.begin,
              visits);
    for (const Member& member : members_of(group)) {
      Pack* const own = &visits[member.offset - group.begin];
      records_[member.cell]->settle(own, false);
      pass_on(member, own, member.offset + 1, group.end, group.begin, visits);
    }
    return visits;
  };
  const std::span own = std::span(weights).subspan(group.begin);
  PackVector change = sweep({own.begin(), own.end()}, entries);
  for (std::size_t i = 0; i < own.size(); ++i) change[i] -= own[i];
  const double allowed = std::max(kTailShare * negligible, kRoundingOfSweep * absolute_sum(own));
  iterate([&](const PackVector& known) { return sweep(known, PackVector(known.size(), Pack(0))); },
          change, allowed / absolute_sum(change));
  for (std::size_t i = 0; i < own.size(); ++i) own[i] += change[i];
  group.residual = allowed / absolute_sum(own);
}

// All vectors go through GMRES as one, each at the size 1, so that they share the links' reading.
void Equations::add_feedback_to_values(const Group& group, std::span<PackVector> values) const {
  const std::size_t size = group.end - group.begin;
  PackVector joined;
  std::vector<double> scales;
  for (const PackVector& own : values) {
    const double scale = scales.emplace_back(absolute_sum({&own[group.begin], size}) + 1e-290);
    for (std::size_t i = group.begin; i < group.end; ++i) joined.push_back(own[i] * (1 / scale));
  }
  // The sweep is in place, so the earlier cells still hold the known values.
  const auto feedback = [&](PackVector sweep) {
    count_sweep(group, values.size());
    std::vector<Pack*> starts;
    for (std::size_t i = 0; i < sweep.size(); i += size) starts.push_back(&sweep[i]);
    for (std::size_t index = group.end_member; index-- > group.first_member;) {
      const Member& member = members[index];
      const std::size_t offset = member.offset - group.begin;
      for (Pack* own : starts) std::fill_n(own + offset, cells[member.cell].age_count(), Pack(0));
      gather(member, group.begin, group.end, starts, group.begin);
      for (Pack* own : starts) records_[member.cell]->settle(own + offset, true);
    }
    return sweep;
  };
  iterate(feedback, joined, std::max(group.residual, kResidualShare * tolerance_.rtol));
  for (std::size_t i = 0; i < joined.size(); ++i)
    values[i / size][group.begin + i % size] = joined[i] * scales[i / size];
}

void Equations::solve_values(std::span<PackVector> values) const {
  std::vector<Pack*> starts;
  for (PackVector& own : values) {
    starts.push_back(own.data());
    if (!runs_.empty()) solve_restart_values(own);
  }
  for (auto group = groups_.rbegin(); group != groups_.rend(); ++group) {
    count_sweep(*group, values.size());
    for (std::size_t index = group->end_member; index-- > group->first_member;) {
      const Member& member = members[index];
      gather(member, member.offset, weights.size(), starts, 0);
      for (Pack* own : starts) records_[member.cell]->settle(own + member.offset, true);
    }
    if (group->feeds_back) add_feedback_to_values(*group, values);
  }
}

bool Equations::is_earlier(int cell, int other) const {
  return std::tie(cells[cell].place, cells[cell].position, cell) <
         std::tie(cells[other].place, cells[other].position, other);
}

// Follows the units that enter these cells through their group, in the cells' order.
void Equations::solve_group(std::vector<int> reached, double negligible) {
  Group group{members.size(), members.size(), weights.size(), weights.size()};
  const auto key = group_key(cells, reached[0]);
  const auto later = [&](int a, int b) { return is_earlier(b, a); };
  std::priority_queue<int, std::vector<int>, decltype(later)> queue(later);
  const auto arrivals = [&](const Record& own) {
    Block total = own.entering;
    for (int age = 0; age < kLanes; ++age) total[age] += own.arriving[age];
    return total;
  };
  const auto send = [&](const Member& member) {
    for (const Link& link : member.rows->links) {
      if (link.target == member.cell || group_key(cells, link.target) != key) continue;
      Record& target = record(link.target);
      link.add_flow(&weights[member.offset], target.arriving.data());
      if (offsets_[link.target] != kLeftOut) {
        group.feeds_back = true;
        continue;
      }
      if (!std::exchange(target.reached, true)) reached.push_back(link.target);
      if (!std::exchange(target.queued, true)) queue.push(link.target);
    }
  };
  for (const int cell : reached) {
    record(cell).queued = true;
    queue.push(cell);
  }
  for (bool deepened = false;;) {
    while (!queue.empty()) {
      const int cell = queue.top();
      queue.pop();
      Record& own = record(cell);
      own.queued = false;
      const Block entries = arrivals(own);
      const double mass = absolute_sum(entries);
      if (!(mass > kCellShare * negligible)) continue;
      const Rows& rows = prepare(cell, mass, negligible);
      const std::size_t offset = offsets_[cell] = weights.size();
      members.push_back({cell, offset, &rows});
      weights.insert(weights.end(), entries.begin(), entries.begin() + cells[cell].age_count());
      own.settle(&weights[offset], false);
      send(members.back());
    }
    group.end = weights.size();
    const bool grown = std::exchange(group.end_member, members.size()) < members.size();
    if (!group.feeds_back || !(grown || deepened)) break;
    // Feedback brings more units to all cells. So those that were left out are looked at again, and
    // the others may need longer tails.
    PackVector entries;
    for (const Member& member : members_of(group)) {
      const Block& own = record(member.cell).entering;
      entries.insert(entries.end(), own.begin(), own.begin() + cells[member.cell].age_count());
    }
    add_feedback_to_weights(group, entries, negligible);
    for (const int cell : reached) record(cell).arriving = {};
    for (const Member& member : members_of(group)) send(member);
    deepened = false;
    for (Member& member : std::span(members).subspan(group.first_member)) {
      const Rows& rows =
          prepare(member.cell, absolute_sum(arrivals(record(member.cell))), negligible);
      deepened = std::exchange(member.rows, &rows) != &rows || deepened;
    }
  }
  groups_.push_back(group);
  for (const int cell : reached) {
    if (offsets_[cell] == kLeftOut) losses.push_back({cell, absolute_sum(arrivals(record(cell)))});
  }
}

// Follows the units that leave by these links through all groups, and returns those that end a run
// by a repair.
Equations::Arrivals Equations::follow(std::span<const Link> links, const Pack* visits,
                                      double negligible) {
  Arrivals repairs;
  std::map<GroupKey, std::vector<int>> waiting;
  GroupKey solved{true, false, -1};
  const auto send = [&](std::span<const Link> own, const Pack* from) {
    for (const Link& link : own) {
      const GroupKey key = group_key(cells, link.target);
      if (std::get<0>(key)) {
        link.add_flow(from, repairs.try_emplace(link.target).first->second.data());
      } else if (key != solved) {
        Record& target = record(link.target);
        link.add_flow(from, target.entering.data());
        if (!std::exchange(target.reached, true)) waiting[key].push_back(link.target);
      }
    }
  };
  send(links, visits);
  while (!waiting.empty()) {
    auto next = waiting.extract(waiting.begin());
    solved = next.key();
    if (std::get<2>(solved) > kGreatestAge) throw endless_ageing();
    solve_group(std::move(next.mapped()), negligible);
    for (const Member& member : members_of(groups_.back()))
      send(member.rows->links, &weights[member.offset]);
  }
  return repairs;
}

void Equations::solve(double negligible) {
  bool done = false;
  while (!done) done = join_runs(follow_new_unit(negligible), negligible);
}

Equations::Arrivals Equations::follow_new_unit(double negligible) {
  for (int cell = 0; cell < std::ssize(records_); ++cell) {
    std::unique_ptr<Record>& own = records_[cell];
    if (!own) continue;
    own->entering = own->arriving = {};
    const bool is_in_use = own->reached || offsets_[cell] != kLeftOut;
    own->reached = own->queued = false;
    if (is_in_use && cells[cell].is_leaf() && cells[cells[cell].place.restart.cell].is_leaf())
      continue;
    bytes_ -= own->bytes;
    own.reset();
  }
  losses.clear();
  runs_.clear();
  const Rows& rows = prepare(0, 1, negligible);
  offsets_.assign(cells.size(), kLeftOut);
  members = {{0, offsets_[0] = 0, &rows}};
  weights = {panel_basis().identity[0]};
  groups_ = {{0, 1, 0, 1}};
  const Pack new_unit = weights[0];
  return follow(rows.links, &new_unit, negligible);
}

}  // namespace wearwise::degrading::age_level
