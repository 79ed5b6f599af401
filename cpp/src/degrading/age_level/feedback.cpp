// The equations of a group in which later cells lead back to earlier ones.
//
// Given what returns to those earlier cells, one sweep solves the group. So GMRES iterates on that
// alone: for the weights, the units that return, and for the values, V where they return to.
#include <algorithm>

#include "degrading/age_level/equations.hpp"

namespace wearwise::degrading::age_level {
namespace {

// The share of the tolerance for the residual of the values, which serve only the estimate.
constexpr double kResidualShare = 1e-4;

constexpr double kRoundingOfSweep = 2e-14;

// With this residual, a solve shows which cells the units reach.
constexpr double kRoughResidual = 0.01;

}  // namespace

// Replaces the result of a sweep by the solution with feedback. Rounding can keep the residual from
// the share `wanted` of the solution, and then a small share of the tolerance will do.
void Equations::iterate(const std::function<PackVector(const PackVector&)>& feedback,
                        std::span<Pack> x, double wanted) const {
  wanted = std::clamp(wanted, kRoundingOfSweep, kRoughResidual);
  PackVector solved;
  const double reached = solve_feedback(feedback, PackVector(x.begin(), x.end()), solved, wanted);
  if (!(reached <= std::max(wanted, 10 * kResidualShare * tolerance_.rtol))) {
    throw Error(Status::inaccurate,
                "The equations on age and level do not converge, because a unit is repaired or "
                "inspected very often in its life. Use simulate.");
  }
  std::ranges::copy(solved, x.begin());
}

// Corrects what is assumed to return to the group's cells. False if that was right already.
bool Equations::correct_returns(Group& group, double negligible, bool roughly) {
  std::vector<Pack*> assumed;
  PackVector change;
  Pack returning = 0;
  group.returns.clear();
  for (const Member& member : members_of(group)) {
    Record& own = record(member.cell);
    for (int age = 0; own.is_returned_to && age < cells[member.cell].age_count(); ++age) {
      group.returns.push_back(member.offset - group.begin + age);
      assumed.push_back(&own.assumed[age]);
      returning += abs(own.returning[age]);
      change.push_back(own.returning[age] - own.assumed[age]);
    }
  }
  const double allowed = std::max(kTailShare * negligible, kRoundingOfSweep * sum(returning));
  group.residual = allowed / absolute_sum(std::span(weights).subspan(group.begin));
  if (absolute_sum(change) <= allowed) return false;

  const LobattoBasis& basis = lobatto_basis();
  PackVector entries(group.end - group.begin);
  const auto feedback = [&](PackVector flows) {
    count_sweep(group, 1);
    std::ranges::fill(entries, Pack(0));
    for (std::size_t i = 0; i < flows.size(); ++i) entries[group.returns[i]] = flows[i];
    for (const Member& member : members_of(group)) {
      // Once a cell's entries are taken, their place gathers what returns to it.
      Block visits;
      for (int age = 0; age < cells[member.cell].age_count(); ++age)
        visits[age] = std::exchange(entries[member.offset - group.begin + age], 0);
      records_[member.cell]->settle(visits.data(), false);
      for (const Link& link : member.rows->inner_links()) {
        const std::size_t offset = offsets_[link.target];
        if (offset != kLeftOut && offset != member.offset)
          link.add_flow(basis, visits.data(), &entries[offset - group.begin]);
      }
    }
    for (std::size_t i = 0; i < flows.size(); ++i) flows[i] = entries[group.returns[i]];
    return flows;
  };
  iterate(feedback, change, roughly ? kRoughResidual : allowed / absolute_sum(change));
  for (std::size_t i = 0; i < change.size(); ++i) *assumed[i] += change[i];
  return true;
}

// All vectors go through GMRES as one, each at the size 1, so that they share the links' reading.
void Equations::add_feedback_to_values(const Group& group, std::span<PackVector> values) const {
  const std::size_t count = group.returns.size();
  const std::size_t size = group.end - group.begin;
  PackVector joined;
  std::vector<double> scales;
  PackVector added(values.size() * size);
  std::vector<Pack*> starts;
  for (const PackVector& own : values) {
    starts.push_back(&added[scales.size() * size]);
    for (const std::size_t i : group.returns) joined.push_back(own[group.begin + i]);
    const std::span newest = std::span(joined).last(count);
    const double scale = scales.emplace_back(absolute_sum(newest) + 1e-290);
    for (Pack& value : newest) value *= 1 / scale;
  }
  // The sweep is in place, so the earlier cells still hold the known values.
  const auto feedback = [&](PackVector known) {
    count_sweep(group, values.size());
    for (std::size_t i = 0; i < known.size(); ++i)
      starts[i / count][group.returns[i % count]] = known[i];
    for (std::size_t index = group.end_member; index-- > group.first_member;) {
      const Member& member = members[index];
      const std::size_t offset = member.offset - group.begin;
      for (Pack* own : starts) std::fill_n(own + offset, cells[member.cell].age_count(), Pack(0));
      gather(member, member.rows->inner_links(), group.begin, starts, group.begin);
      for (Pack* own : starts) records_[member.cell]->settle(own + offset, true);
    }
    for (std::size_t i = 0; i < known.size(); ++i)
      known[i] = starts[i / count][group.returns[i % count]];
    return known;
  };
  iterate(feedback, joined, std::max(group.residual, kResidualShare * tolerance_.rtol));
  feedback(joined);
  for (std::size_t i = 0; i < added.size(); ++i)
    values[i / size][group.begin + i % size] += added[i] * scales[i / size];
}

}  // namespace wearwise::degrading::age_level
