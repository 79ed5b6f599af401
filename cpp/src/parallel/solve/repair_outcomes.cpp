// The chance of each outcome is one row of E P(t, v) g(v), in the symbols of panel.hpp.
#include "parallel/solve/repair_outcomes.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "numerics/error.hpp"
#include "numerics/threads.hpp"
#include "parallel/solve/cells.hpp"
#include "parallel/solve/mesh.hpp"
#include "parallel/solve/states.hpp"

namespace wearwise::parallel {
namespace {

// Two resolutions must agree to this in the sum of their absolute differences. The quadrature is
// asked for a hundredth of it, which is all that a tabulated lifetime allows.
constexpr double kOutcomeTolerance = 1e-9;
// The cells' change starts from this, and is halved at most so many times.
constexpr double kFirstOutcomeChange = 4;
constexpr int kMostOutcomeHalvings = 7;

// By state, for an interval that begins in the state `first`.
std::vector<double> outcomes_at(const System& system, const Policy& policy, const States& states,
                                double age, int first, const std::vector<Cell>& cells) {
  const int count = states.below(policy.replace_at);
  std::vector<double> result(count);
  Transition to_repair_age(system, states);
  Transition to_inspection(system, states);
  std::vector<Pack> before(system.groups.size());
  std::vector<Pack> after(system.groups.size());
  std::vector<Pack> acted;
  std::vector<Pack> replaced;
  for (const Cell& cell : cells) {
    checkpoint();
    for (std::size_t g = 0; g < before.size(); ++g) {
      const Lifetime& life = system.groups[g].lifetime;
      before[g] = life.gained(age, cell.offsets);
      after[g] = life.gained(age + cell.offsets, max(policy.interval - cell.offsets, 0.0));
    }
    to_repair_age.set(before, policy.replace_at);
    to_inspection.set(after, policy.replace_at);
    to_inspection.reaches(policy.replace_at, true, replaced);
    to_inspection.reaches(policy.repair_at, true, acted);
    acted.resize(count, 1.0);
    to_repair_age.start(count);
    for (int state = 0; state < count; ++state) {
      Pack there = to_repair_age.from_others(Direction::forward, state);
      there += to_repair_age.commit(state, state == first ? 1.0 : 0.0);
      result[state] += sum(cell.weights * there * max(acted[state] - replaced[state], 0.0));
    }
  }
  return result;
}

std::vector<double> converged_outcomes(const System& system, const Policy& policy,
                                       const States& states, double age, int first) {
  const std::vector<double> cuts = smooth_cuts(system, policy, kTableError);
  Resolution resolution{kLanes, kTableError, kFirstOutcomeChange};
  for (int round = 0; round <= kMostOutcomeHalvings; ++round, resolution.max_change /= 2) {
    const auto at_order = [&](int order) {
      resolution.order = order;
      IntervalQuadrature quadrature(system, policy, system.a, system.b, resolution);
      return outcomes_at(system, policy, states, age, first, quadrature.cells(age, cuts));
    };
    const std::vector<double> coarse = at_order(kLanes - 2);
    std::vector<double> fine = at_order(kLanes);
    double gap = 0;
    for (std::size_t i = 0; i < fine.size(); ++i) gap += std::abs(fine[i] - coarse[i]);
    if (gap <= kOutcomeTolerance) return fine;
  }
  throw Error(Status::inaccurate, "The outcomes of a repair after the age " + shown(age) +
                                      " could not be integrated. Give a smoother lifetime.");
}

}  // namespace

std::vector<double> repair_outcomes(const System& system, const Policy& policy, double age,
                                    const std::vector<int>& failed) {
  std::size_t size = 1;
  for (const Group& group : system.groups) size *= group.count + 1;
  std::vector<double> result(size);
  if (!policy.repairs() || std::reduce(failed.begin(), failed.end()) >= policy.replace_at) {
    return result;
  }
  const States states(system);
  int first = 0;
  for (int g = 0; g < states.groups(); ++g) {
    for (int k = 0; k < failed[g]; ++k) first = states.at(first, g).more;
  }
  const std::vector<double> by_state = converged_outcomes(system, policy, states, age, first);
  for (int state = 0; state < static_cast<int>(by_state.size()); ++state) {
    std::size_t place = 0;
    for (int g = 0; g < states.groups(); ++g) {
      place = place * (system.groups[g].count + 1) + states.at(state, g).failed;
    }
    result[place] = by_state[state];
  }
  return result;
}

}  // namespace wearwise::parallel
