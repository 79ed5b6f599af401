#include "degrading/age_level/equations.hpp"

#include <algorithm>
#include <limits>
#include <map>
#include <optional>
#include <queue>
#include "numerics/linear/dense.hpp"

#include "numerics/threads.hpp"

namespace wearwise::degrading::age_level {
namespace {

constexpr std::size_t kLeftOut = std::numeric_limits<std::size_t>::max();

// The share of the tolerance for one integral.
constexpr double kIntegralShare = 0.05;

// A cell is left out if it holds less than this share of a negligible probability.
constexpr double kCellShare = 0.01;

// A cell's integrals drop less than this share of a negligible probability. They are made with some
// digits to spare, so that they still serve if the cell turns out to matter more.
constexpr double kTailShare = 0.01;
constexpr double kSpareDigits = 2.5;
constexpr double kLeastDepth = 7;

// With repair and a power below 1, a cycle can outlast any age.
constexpr double kGreatestAge = 1e40;

constexpr std::size_t kMostBytes = std::size_t{1} << 30;

// A departure with many paces counts as several. Moving a cell's links takes about this share of
// the work of making them.
constexpr double kPacesInUnitOfWork = 8;
constexpr double kRelinkShare = 0.2;

double work_of(const Rows& rows) {
  double total = 0;
  for (const Departure& from : rows.departures)
    total += 1 + static_cast<double>(from.paces.size()) / kPacesInUnitOfWork;
  return total;
}

double absolute_sum(std::span<const Pack> packs) {
  Pack total = 0;
  for (const Pack& pack : packs) total += abs(pack);
  return sum(total);
}

// `visits` are those to the link's own cell.
WEARWISE_INLINE void add_flow(const Link& link, const Pack* visits, Pack* target) {
  const Pack flow = visits[link.node / kLanes][link.node % kLanes] * link.levels;
  for (int age = 0; age < link.age_count; ++age) target[age] += link.ages[age] * flow;
}

using GroupKey = std::pair<bool, double>;

GroupKey group_key(const Cell& cell) { return {cell.place.spans_ages, cell.place.age}; }

// Replaces the result of a sweep by the solution with feedback. Rounding can keep the residual from
// the share `wanted` of the solution, and then a small share of the tolerance will do.
void iterate(const std::function<PackVector(const PackVector&)>& feedback, std::span<Pack> x,
             double wanted, double rtol) {
  constexpr double kRounding = 2e-14;
  constexpr double kResidualShare = 1e-4;
  wanted = std::clamp(wanted, kRounding, std::max(kResidualShare * rtol, kRounding));
  PackVector solved;
  const double reached = solve_feedback(feedback, PackVector(x.begin(), x.end()), solved, wanted);
  if (!(reached <= std::max(wanted, 10 * kResidualShare * rtol))) {
    throw Error(Status::inaccurate,
                "The equations on age and level do not converge, because a unit is repaired or "
                "inspected very often in its life. Use simulate.");
  }
  std::ranges::copy(solved, x.begin());
}

}  // namespace

struct Equations::Record {
  std::unique_ptr<Rows> rows;
  std::optional<DenseFactors> own;  // I less its links to itself
  std::size_t bytes = 0;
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
    : cells(policy, tolerance.rtol), policy_(policy), tolerance_(tolerance) {}

Equations::~Equations() = default;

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
    own.rows =
        std::make_unique<Rows>(visit_cell(policy_, cells, cell, {digits, depth + kSpareDigits},
                                          std::max(tolerance_.detail, policy_.outages().detail())));
    link_rows(policy_, cells, *own.rows);
    work += work_of(*own.rows);
  } else if (relink_rows(policy_, cells, *own.rows)) {
    work += kRelinkShare * work_of(*own.rows);
    if (own.own) return *own.rows;  // a leaf's links to itself have not changed
  } else {
    return *own.rows;
  }
  checkpoint();
  const int ages = cells[cell].age_count();
  own.own.reset();
  if (std::ranges::count(own.rows->links, cell, &Link::target) > 0) {
    Eigen::MatrixXd matrix = Eigen::MatrixXd::Identity(kLanes * ages, kLanes * ages);
    for (const Link& link : own.rows->links) {
      for (int age = 0; age < ages && link.target == cell; ++age) {
        for (int level = 0; level < kLanes; ++level)
          matrix(link.node, kLanes * age + level) -= link.ages[age] * link.levels[level];
      }
    }
    own.own.emplace(std::move(matrix));
  }
  bytes_ -= own.bytes;
  bytes_ += own.bytes =
      2 * sizeof(Link) * own.rows->links.size() + sizeof(Block) * own.rows->rewards.size() +
      sizeof(Departure) * own.rows->departures.size() + sizeof(Block) * ages * ages;
  if (bytes_ > kMostBytes || work > kMostWork) throw too_much_work();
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
    if (offset >= begin && offset < end) add_flow(link, visits, &entries[offset - origin]);
  }
}

// For each of several vectors, which start at `origin`, adds to a cell's totals the mean of the
// values from `begin` to `end` that its links lead to.
void Equations::gather(const Member& member, std::size_t begin, std::size_t end,
                       std::span<const Pack* const> values, std::size_t origin,
                       std::span<Pack* const> totals) const {
  std::array<Pack, kTotalCount> sums;
  const std::vector<Link>& links = member.rows->links;
  for (auto link = links.begin(); link != links.end();) {
    const int node = link->node;
    std::fill_n(sums.begin(), values.size(), Pack(0));
    bool met = false;
    for (; link != links.end() && link->node == node; ++link) {
      const std::size_t offset = offsets_[link->target];
      if (offset < begin || offset >= end) continue;
      met = true;
      for (std::size_t i = 0; i < values.size(); ++i) {
        const Pack* const there = values[i] + (offset - origin);
        Pack by_level = link->ages[0] * there[0];
        for (int age = 1; age < link->age_count; ++age) by_level += link->ages[age] * there[age];
        sums[i] += by_level * link->levels;
      }
    }
    const Pack& lane = panel_basis().identity[node % kLanes];
    for (std::size_t i = 0; met && i < values.size(); ++i)
      totals[i][member.offset - origin + node / kLanes] += sum(sums[i]) * lane;
  }
}

void Equations::count_sweep(const Group& group) const {
  constexpr double kLinksInUnitOfWork = 200;
  for (const Member& member : members_of(group))
    work += static_cast<double>(member.rows->links.size()) / kLinksInUnitOfWork;
  if (work > kMostWork) throw too_much_work();
}

void Equations::add_feedback_to_weights(const Group& group, const PackVector& entries,
                                        double negligible) {
  const auto sweep = [&](PackVector visits) {
    for (const Member& member : members_of(group)) {
      Pack* const own = &visits[member.offset - group.begin];
      records_[member.cell]->settle(own, false);
      pass_on(member, own, member.offset + 1, group.end, group.begin, visits);
    }
    return visits;
  };
  const std::span own = std::span(weights).subspan(group.begin);
  std::ranges::copy(sweep(entries), own.begin());
  iterate(
      [&](const PackVector& known) {
        count_sweep(group);
        PackVector more(known.size(), Pack(0));
        for (const Member& member : members_of(group))
          pass_on(member, &known[member.offset - group.begin], group.begin, member.offset,
                  group.begin, more);
        return sweep(std::move(more));
      },
      own, kTailShare * negligible / absolute_sum(own), tolerance_.rtol);
}

void Equations::add_feedback_to_values(const Group& group, PackVector& values) const {
  iterate(
      [&](const PackVector& known) {
        count_sweep(group);
        PackVector more(known.size(), Pack(0));
        const std::array<const Pack*, 1> earlier{known.data()};
        const std::array<const Pack*, 1> later{more.data()};
        const std::array totals{more.data()};
        for (std::size_t index = group.end_member; index-- > group.first_member;) {
          const Member& member = members[index];
          gather(member, group.begin, member.offset, earlier, group.begin, totals);
          gather(member, member.offset + 1, group.end, later, group.begin, totals);
          records_[member.cell]->settle(&more[member.offset - group.begin], true);
        }
        return more;
      },
      std::span(values).subspan(group.begin, group.end - group.begin), 1, tolerance_.rtol);
}

void Equations::solve_values(std::span<PackVector> values) const {
  std::vector<Pack*> starts;
  for (PackVector& own : values) starts.push_back(own.data());
  for (auto group = groups_.rbegin(); group != groups_.rend(); ++group) {
    for (std::size_t index = group->end_member; index-- > group->first_member;) {
      const Member& member = members[index];
      gather(member, member.offset + 1, weights.size(), starts, 0, starts);
      for (Pack* own : starts) records_[member.cell]->settle(own + member.offset, true);
    }
    for (PackVector& own : values) {
      if (group->feeds_back) add_feedback_to_values(*group, own);
    }
  }
}

// Follows the units that enter these cells through their group, in the cells' order.
void Equations::solve_group(std::vector<int> reached, double negligible) {
  Group group{members.size(), members.size(), weights.size(), weights.size()};
  const auto key = group_key(cells[reached[0]]);
  const auto later = [&](int a, int b) {
    return std::tie(cells[a].place, cells[a].position, a) >
           std::tie(cells[b].place, cells[b].position, b);
  };
  std::priority_queue<int, std::vector<int>, decltype(later)> queue(later);
  const auto arrivals = [&](const Record& own) {
    Block total = own.entering;
    for (int age = 0; age < kLanes; ++age) total[age] += own.arriving[age];
    return total;
  };
  const auto send = [&](const Member& member) {
    for (const Link& link : member.rows->links) {
      if (link.target == member.cell || group_key(cells[link.target]) != key) continue;
      if (offsets_[link.target] != kLeftOut) {
        group.feeds_back = true;
        continue;
      }
      Record& target = record(link.target);
      add_flow(link, &weights[member.offset], target.arriving.data());
      if (!std::exchange(target.reached, true)) reached.push_back(link.target);
      if (!std::exchange(target.queued, true)) queue.push(link.target);
    }
  };
  for (const int cell : reached) {
    record(cell).queued = true;
    queue.push(cell);
  }
  for (;;) {
    while (!queue.empty()) {
      const int cell = queue.top();
      queue.pop();
      Record& own = record(cell);
      own.queued = false;
      const Block entries = arrivals(own);
      const double mass = absolute_sum(entries);
      if (!(mass > kCellShare * negligible)) continue;
      const Rows& rows = prepare(cell, mass, negligible);
      offsets_.resize(cells.size(), kLeftOut);
      const std::size_t offset = offsets_[cell] = weights.size();
      members.push_back({cell, offset, &rows});
      weights.insert(weights.end(), entries.begin(), entries.begin() + cells[cell].age_count());
      own.settle(&weights[offset], false);
      send(members.back());
    }
    group.end = weights.size();
    if (std::exchange(group.end_member, members.size()) == members.size() || !group.feeds_back)
      break;
    // Feedback brings more units to the cells that were left out, so these are looked at again.
    PackVector entries;
    for (const Member& member : members_of(group)) {
      const Block& own = record(member.cell).entering;
      entries.insert(entries.end(), own.begin(), own.begin() + cells[member.cell].age_count());
    }
    add_feedback_to_weights(group, entries, negligible);
    for (const int cell : reached) record(cell).arriving = {};
    for (const Member& member : members_of(group)) send(member);
  }
  groups_.push_back(group);
  for (const int cell : reached) {
    if (offsets_[cell] == kLeftOut) losses.push_back({cell, absolute_sum(arrivals(record(cell)))});
  }
}

void Equations::solve(double negligible) {
  for (int cell = 0; cell < std::ssize(records_); ++cell) {
    std::unique_ptr<Record>& own = records_[cell];
    if (!own) continue;
    own->entering = own->arriving = {};
    own->reached = false;
    if (cells[cell].is_leaf()) continue;
    bytes_ -= own->bytes;
    own.reset();
  }
  members.clear();
  weights.clear();
  groups_.clear();
  losses.clear();
  offsets_.assign(cells.size(), kLeftOut);
  record(0).entering[0].set(0, 1);
  for (std::map<GroupKey, std::vector<int>> waiting{{group_key(cells[0]), {0}}};
       !waiting.empty();) {
    auto next = waiting.extract(waiting.begin());
    if (next.key().second > kGreatestAge) {
      throw Error(Status::limit,
                  "A repaired unit can grow ever older without being replaced, so its cycle may "
                  "never end. Replace more often.");
    }
    solve_group(std::move(next.mapped()), negligible);
    for (const Member& member : members_of(groups_.back())) {
      for (const Link& link : member.rows->links) {
        const GroupKey key = group_key(cells[link.target]);
        if (key == next.key()) continue;
        Record& target = record(link.target);
        add_flow(link, &weights[member.offset], target.entering.data());
        if (!std::exchange(target.reached, true)) waiting[key].push_back(link.target);
      }
    }
  }
}

}  // namespace wearwise::degrading::age_level
