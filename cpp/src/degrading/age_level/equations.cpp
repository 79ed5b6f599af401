#include "degrading/age_level/equations.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <limits>
#include <optional>
#include <queue>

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

constexpr int kMostRounds = 60;
constexpr std::size_t kMostBytes = std::size_t{1} << 30;

// A departure takes some microseconds, so this is about ten seconds.
constexpr double kMostWork = 3e6;

double absolute_sum(std::span<const Pack> packs) {
  Pack total = 0;
  for (const Pack& pack : packs) total += abs(pack);
  return sum(total);
}

WEARWISE_INLINE void add_flow(const Link& link, double visits, int ages, Pack* target) {
  const Pack flow = visits * link.levels;
  for (int age = 0; age < ages; ++age) target[age] += link.ages[age] * flow;
}

}  // namespace

struct Equations::Record {
  std::optional<Rows> rows;
  std::optional<Eigen::PartialPivLU<Eigen::MatrixXd>> own;  // I less its links to itself
  std::size_t bytes = 0;
  Block arriving{};
  double known_mass = 0;  // per action, from the last solve with feedback
  bool queued = false;

  // Replaces the entries to the cell by its visits, or with `values`, its rewards by V.
  void settle(Pack* packs, bool values) const {
    if (!own) return;
    Eigen::VectorXd given(own->rows());
    std::memcpy(given.data(), packs, sizeof(double) * given.size());
    const Eigen::VectorXd solved =
        values ? Eigen::VectorXd(own->solve(given)) : own->transpose().solve(given);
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
void Equations::prepare(int cell, double mass, double negligible) {
  Record& own = record(cell);
  const double depth =
      std::max(std::log(std::min(mass, 1e3) / (kTailShare * negligible)), kLeastDepth);
  if (!own.rows || own.rows->precision.depth < depth) {
    const double digits = std::min(-std::log(kIntegralShare * tolerance_.rtol), depth);
    own.rows = visit_cell(policy_, cells, cell, {digits, depth + kSpareDigits},
                          std::max(tolerance_.detail, policy_.outages().detail()));
    link_rows(policy_, cells, *own.rows);
    work += static_cast<double>(own.rows->departures.size());
  } else if (relink_rows(policy_, cells, *own.rows)) {
    work += 0.2 * static_cast<double>(own.rows->departures.size());
    if (own.own) return;  // a leaf's links to itself have not changed
  } else {
    return;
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
    own.own.emplace(matrix);
  }
  bytes_ -= own.bytes;
  bytes_ += own.bytes =
      2 * sizeof(Link) * own.rows->links.size() + sizeof(Block) * own.rows->rewards.size() +
      sizeof(Departure) * own.rows->departures.size() + sizeof(Block) * ages * ages;
  if (bytes_ > kMostBytes || work > kMostWork) {
    throw Error(
        Status::limit,
        "The equations on age and level for this study pass the limit of 3,000,000 integrals or "
        "1 GB. Loosen rtol, inspect less often, or use simulate.");
  }
}

// Follows a new unit through the cells in their order. Returns whether any link leads back.
bool Equations::explore(double negligible) {
  for (std::size_t cell = 0; cell < records_.size(); ++cell) {
    if (!records_[cell]) continue;
    if (!cells[static_cast<int>(cell)].is_leaf()) {
      bytes_ -= records_[cell]->bytes;
      records_[cell].reset();
      continue;
    }
    records_[cell]->arriving = {};
    records_[cell]->queued = false;
  }
  members.clear();
  weights.clear();
  offsets_.assign(cells.size(), kLeftOut);
  const auto later = [&](int a, int b) {
    return std::tie(cells[a].place, cells[a].position, a) >
           std::tie(cells[b].place, cells[b].position, b);
  };
  std::priority_queue<int, std::vector<int>, decltype(later)> queue(later);
  record(0).arriving[0].set(0, 1);
  bool feeds_back = false;
  for (queue.push(0); !queue.empty();) {
    const int cell = queue.top();
    queue.pop();
    Record& own = record(cell);
    const double mass = std::max(absolute_sum(own.arriving), own.known_mass);
    if (!(mass > kCellShare * negligible)) {
      own.queued = false;
      continue;
    }
    prepare(cell, mass, negligible);
    offsets_.resize(cells.size(), kLeftOut);
    const std::size_t offset = offsets_[cell] = weights.size();
    members.push_back({cell, offset, &*own.rows});
    weights.insert(weights.end(), own.arriving.begin(),
                   own.arriving.begin() + cells[cell].age_count());
    own.settle(&weights[offset], false);
    for (const Link& link : own.rows->links) {
      if (link.target == cell) continue;
      feeds_back = feeds_back || offsets_[link.target] != kLeftOut;
      Record& target = record(link.target);
      add_flow(link, weights[offset + link.node / kLanes][link.node % kLanes],
               cells[link.target].age_count(), target.arriving.data());
      if (!std::exchange(target.queued, true)) queue.push(link.target);
    }
  }
  return feeds_back;
}

// Adds to `entries` what a cell's visits send to the earlier cells, or to the later ones.
void Equations::pass_on(const Member& member, const PackVector& visits, bool backwards,
                        PackVector& entries) const {
  for (const Link& link : member.rows->links) {
    const std::size_t offset = offsets_[link.target];
    if (offset == kLeftOut || offset == member.offset || (offset < member.offset) != backwards)
      continue;
    add_flow(link, visits[member.offset + link.node / kLanes][link.node % kLanes],
             cells[link.target].age_count(), &entries[offset]);
  }
}

void Equations::sweep_weights(PackVector& entries) const {
  for (const Member& member : members) {
    records_[member.cell]->settle(&entries[member.offset], false);
    pass_on(member, entries, false, entries);
  }
}

// Adds to a cell's `totals` the mean of `values` in the earlier cells, or in the later ones.
void Equations::gather(const Member& member, const PackVector& values, bool backwards,
                       PackVector& totals) const {
  for (const Link& link : member.rows->links) {
    const std::size_t offset = offsets_[link.target];
    if (offset == kLeftOut || offset == member.offset || (offset < member.offset) != backwards)
      continue;
    Pack by_level = 0;
    for (int age = 0; age < cells[link.target].age_count(); ++age)
      by_level += link.ages[age] * values[offset + age];
    Pack& row = totals[member.offset + link.node / kLanes];
    row.set(link.node % kLanes, row[link.node % kLanes] + sum(by_level * link.levels));
  }
}

void Equations::sweep_values(PackVector& values) const {
  for (auto member = members.rbegin(); member != members.rend(); ++member) {
    gather(*member, values, false, values);
    records_[member->cell]->settle(&values[member->offset], true);
  }
}

void Equations::solve_with_feedback(const std::function<PackVector(const PackVector&)>& feedback,
                                    PackVector& x) const {
  // Rare events lie in entries that are small beside the rest, so the solve goes nearly to
  // rounding.
  constexpr double kResidual = 2e-14;
  if (solve_feedback(feedback, PackVector(x), x, kResidual)) return;
  throw Error(Status::inaccurate,
              "The equations on age and level do not converge, because a unit is repaired or "
              "inspected very often in its life. Use simulate.");
}

void Equations::solve_values(PackVector& values) const {
  sweep_values(values);
  if (!feeds_back_) return;
  solve_with_feedback(
      [&](const PackVector& known) {
        PackVector more(known.size(), Pack(0));
        for (const Member& member : members) gather(member, known, true, more);
        sweep_values(more);
        return more;
      },
      values);
}

// Records each cell's weight per action, so that the next exploration knows what feedback adds.
void Equations::find_losses() {
  double actions = 0;
  for (const Member& member : members) {
    for (const Reward& reward : member.rows->rewards) {
      if (reward.total != kRepairs) continue;
      for (int age = 0; age < cells[member.cell].age_count(); ++age)
        actions += sum(weights[member.offset + age] * reward.values[age]);
    }
  }
  actions = 1 + std::abs(actions);
  for (const auto& own : records_) {
    if (own && feeds_back_) own->arriving = {};
  }
  for (const Member& member : members) {
    if (!feeds_back_) break;
    record(member.cell).known_mass =
        absolute_sum(std::span(weights).subspan(member.offset, cells[member.cell].age_count())) /
        actions;
    for (const Link& link : member.rows->links) {
      if (offsets_[link.target] != kLeftOut) continue;
      add_flow(link, weights[member.offset + link.node / kLanes][link.node % kLanes],
               cells[link.target].age_count(), record(link.target).arriving.data());
    }
  }
  losses.clear();
  for (int cell = 0; cell < std::ssize(records_); ++cell) {
    if (!records_[cell] || offsets_[cell] != kLeftOut) continue;
    const double mass = absolute_sum(records_[cell]->arriving);
    if (feeds_back_) records_[cell]->known_mass = mass / actions;
    if (mass > 0) losses.push_back({cell, mass});
  }
}

void Equations::solve(double negligible) {
  for (int round = 0; round < kMostRounds; ++round) {
    feeds_back_ = explore(negligible);
    if (feeds_back_) {
      solve_with_feedback(
          [&](const PackVector& known) {
            PackVector more(known.size(), Pack(0));
            for (const Member& member : members) pass_on(member, known, true, more);
            sweep_weights(more);
            return more;
          },
          weights);
    }
    find_losses();
    const auto matters = [&](const Loss& loss) {
      return record(loss.cell).known_mass > kCellShare * negligible;
    };
    if (std::ranges::none_of(losses, matters)) return;
  }
  throw Error(Status::limit,
              "A repaired unit can grow ever older without being replaced, so its cycle may never "
              "end. Replace more often.");
}

}  // namespace wearwise::degrading::age_level
