#include "degrading/age_level/equations.hpp"

#include <algorithm>
#include <queue>

#include "numerics/threads.hpp"

namespace wearwise::degrading::age_level {
namespace {

// The share of the tolerance for one integral.
constexpr double kIntegralShare = 0.05;

// A cell's integrals are made with these digits to spare, so that they still serve if the cell
// turns out to matter more.
constexpr double kSpareDigits = 2.5;

// An integral's error counts at each visit. So where a unit that enters a cell makes more than this
// many there, the visits set the digits.
constexpr double kManyVisitsInCell = 10;

// While a group's cells grow by more than this share, its feedback is solved only roughly.
constexpr double kGrowthOfRoughSolve = 0.05;

// Whether the cell's nodes start runs, whether it spans ages, and its age.
using GroupKey = std::tuple<bool, bool, double>;

GroupKey group_key(const Cells& cells, int cell) {
  const Place& place = cells[cell].place;
  return {cells.space().has_runs && place.occasion == Occasion::after_repair, place.spans_ages,
          place.age};
}

// A cell's values, weighted over its ages.
WEARWISE_INLINE Pack at_age(const Pack* values, const Pack& weights) {
  // In two halves, which the processor can work on at once.
  Pack even = weights[0] * values[0];
  Pack odd = weights[1] * values[1];
  for (int age = 2; age < kLanes; age += 2) {
    even += weights[age] * values[age];
    odd += weights[age + 1] * values[age + 1];
  }
  return even + odd;
}

// The identity less a cell's links to itself.
Eigen::MatrixXd own_equations(const Rows& rows, int cell, int ages) {
  const int size = kLanes * ages;
  Eigen::MatrixXd matrix = Eigen::MatrixXd::Identity(size, size);
  for (const Link& link : rows.inner_links()) {
    if (link.target != cell) continue;
    Block row{};
    link.add_flow(lobatto_basis(), 1.0, row.data());
    for (int i = 0; i < size; ++i) matrix(link.node, i) -= row[i / kLanes][i % kLanes];
  }
  return matrix;
}

}  // namespace

Block Equations::Record::entries() const {
  Block total;
  for (int age = 0; age < kLanes; ++age) total[age] = entering[age] + arriving[age] + assumed[age];
  return total;
}

void Equations::Record::settle(Pack* packs, bool values) const {
  if (!own) return;
  Eigen::VectorXd given(own->size());
  std::memcpy(given.data(), packs, sizeof(double) * given.size());
  const Eigen::VectorXd solved = values ? own->solve(given) : own->solve_transposed(given);
  for (Eigen::Index i = 0; i < solved.size(); i += kLanes)
    packs[i / kLanes] = Pack::load(&solved[i]);
}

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
  } else if (const double before = own.rows->work; relink_rows(policy_, cells, *own.rows)) {
    work_ += own.rows->work - before;
  } else {
    return *own.rows;
  }
  checkpoint();
  const GroupKey key = group_key(cells, cell);
  const auto onward = std::ranges::stable_partition(own.rows->links, [&](const Link& link) {
    return !std::get<0>(key) && group_key(cells, link.target) == key;
  });
  own.rows->inner_count = own.rows->links.size() - onward.size();
  const int ages = cells[cell].age_count();
  // Relinking does not change a leaf's links to itself.
  if (!own.own && std::ranges::count(own.rows->inner_links(), cell, &Link::target) > 0)
    own.own.emplace(own_equations(*own.rows, cell, ages));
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

// For each of several vectors, which start at `origin`, adds to a cell's values the mean of the
// other cells' values, from `begin` on, that these of its links lead to.
void Equations::gather(const Member& member, std::span<const Link> links, std::size_t begin,
                       std::span<Pack* const> values, std::size_t origin) const {
  const LobattoBasis& basis = lobatto_basis();
  std::array<Pack, kTotalCount> sums;
  for (auto link = links.begin(); link != links.end();) {
    const int node = link->node;
    std::fill_n(sums.begin(), values.size(), Pack(0));
    bool met = false;
    for (; link != links.end() && link->node == node; ++link) {
      const std::size_t offset = offsets_[link->target];
      if (offset < begin || offset == kLeftOut || offset == member.offset) continue;
      met = true;
      const Pack levels = link->level_weights();
      if (link->row != Link::kAllRows) {
        for (std::size_t i = 0; i < values.size(); ++i)
          sums[i] += levels * values[i][offset - origin + link->row];
        continue;
      }
      const Pack ages = basis.weights_at(link->age);
      for (std::size_t i = 0; i < values.size(); ++i)
        sums[i] += levels * at_age(values[i] + (offset - origin), ages);
    }
    const Pack& lane = panel_basis().identity[node % kLanes];
    for (std::size_t i = 0; met && i < values.size(); ++i)
      values[i][member.offset - origin + node / kLanes] += sum(sums[i]) * lane;
  }
}

void Equations::count_sweep(const Group& group, std::size_t vectors) const {
  double each = 0;
  for (const Member& member : members_of(group)) {
    each += work::kReadingLink * static_cast<double>(member.rows->inner_count);
    if (records_[member.cell]->own && cells[member.cell].place.spans_ages)
      each += work::kSettlingCell;
  }
  add_work(each * static_cast<double>(vectors));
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
      gather(member, member.rows->links, member.offset, starts, 0);
      for (Pack* own : starts) records_[member.cell]->settle(own + member.offset, true);
    }
    if (!group->returns.empty()) add_feedback_to_values(*group, values);
  }
}

bool Equations::is_earlier(int cell, int other) const {
  return std::tie(cells[cell].place, cells[cell].position, cell) <
         std::tie(cells[other].place, cells[other].position, other);
}

// Follows the units that enter these cells through their group, in the cells' order.
void Equations::solve_group(std::vector<int> reached, double negligible) {
  Group group{members.size(), members.size(), weights.size(), weights.size()};
  const LobattoBasis& basis = lobatto_basis();
  const auto later = [&](int a, int b) { return is_earlier(b, a); };
  std::priority_queue<int, std::vector<int>, decltype(later)> queue(later);
  bool feeds_back = false;
  bool changed = false;  // whether any equations are new since the feedback was last solved
  const auto pass_through = [&](Member& member, const Block& entries) {
    Pack* const visits = &weights[member.offset];
    const auto settle = [&](double mass) {
      const Rows& rows = prepare(member.cell, mass, negligible);
      changed = std::exchange(member.rows, &rows) != &rows || changed;
      std::copy_n(entries.begin(), cells[member.cell].age_count(), visits);
      record(member.cell).settle(visits, false);
      return absolute_sum(std::span(visits, cells[member.cell].age_count()));
    };
    const double entering = absolute_sum(entries);
    if (const double found = settle(entering); found > kManyVisitsInCell * entering) settle(found);
    for (const Link& link : member.rows->inner_links()) {
      if (link.target == member.cell) continue;
      Record& target = record(link.target);
      const bool returns = offsets_[link.target] < member.offset;
      link.add_flow(basis, visits, (returns ? target.returning : target.arriving).data());
      if (returns) feeds_back = target.is_returned_to = true;
      if (offsets_[link.target] != kLeftOut) continue;
      if (!std::exchange(target.reached, true)) reached.push_back(link.target);
      if (!std::exchange(target.queued, true)) queue.push(link.target);
    }
  };
  for (const int cell : reached) {
    record(cell).queued = true;
    queue.push(cell);
  }
  for (bool roughly = true;;) {
    while (!queue.empty()) {
      const int cell = queue.top();
      queue.pop();
      record(cell).queued = false;
      const Block entries = record(cell).entries();
      if (!(absolute_sum(entries) > kCellShare * negligible)) continue;
      work_ += work::kPassingCell;
      members.push_back({cell, offsets_[cell] = weights.size(), nullptr});
      weights.resize(weights.size() + cells[cell].age_count());
      pass_through(members.back(), entries);
    }
    const auto before = static_cast<double>(members_of(group).size());
    group.end = weights.size();
    group.end_member = members.size();
    if (!feeds_back || !(std::exchange(changed, false) || roughly)) break;
    roughly = static_cast<double>(members_of(group).size()) > (1 + kGrowthOfRoughSolve) * before;
    if (!correct_returns(group, negligible, roughly)) break;
    // Feedback brings more units to all cells. So those that were left out are looked at again, and
    // the others may need longer tails.
    for (const int cell : reached) record(cell).arriving = record(cell).returning = {};
    for (Member& member : std::span(members).subspan(group.first_member))
      pass_through(member, record(member.cell).entries());
  }
  groups_.push_back(std::move(group));
  for (const int cell : reached) {
    if (offsets_[cell] == kLeftOut) losses.push_back({cell, absolute_sum(record(cell).entries())});
  }
}

// Follows the units that leave by these links through all groups, and returns those that end a run
// by a repair.
Equations::Arrivals Equations::follow(std::span<const Link> links, const Pack* visits,
                                      double negligible) {
  Arrivals repairs;
  std::map<GroupKey, std::vector<int>> waiting;
  const LobattoBasis& basis = lobatto_basis();
  const auto send = [&](std::span<const Link> own, const Pack* from) {
    for (const Link& link : own) {
      const GroupKey key = group_key(cells, link.target);
      if (std::get<0>(key)) {
        link.add_flow(basis, from, repairs.try_emplace(link.target).first->second.data());
      } else {
        Record& target = record(link.target);
        link.add_flow(basis, from, target.entering.data());
        if (!std::exchange(target.reached, true)) waiting[key].push_back(link.target);
      }
    }
  };
  send(links, visits);
  while (!waiting.empty()) {
    auto next = waiting.extract(waiting.begin());
    if (std::get<2>(next.key()) > kGreatestAge) throw endless_ageing();
    solve_group(std::move(next.mapped()), negligible);
    for (const Member& member : members_of(groups_.back()))
      send(member.rows->onward_links(), &weights[member.offset]);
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
    own->entering = own->arriving = own->returning = own->assumed = {};
    const bool is_in_use = own->reached || offsets_[cell] != kLeftOut;
    own->reached = own->queued = own->is_returned_to = false;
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
