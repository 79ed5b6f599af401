// Laws of the level. The weights of a cell's nodes are the density's projection on its polynomials,
// so on a mesh that is fine enough they are the density.
#include <algorithm>
#include <map>

#include "degrading/level/solver.hpp"
#include "degrading/queries/queries.hpp"

namespace wearwise::degrading {
namespace {

// Gathers weights by cell, and makes a law of them.
class Collector {
 public:
  void add(const Nodes& at, const Pack& weights) {
    const auto [entry, added] = cells_.try_emplace({at.bottom, at.top}, weights);
    if (!added) entry->second += weights;
    mass_ += sum(weights);
  }

  double mass() const { return mass_; }

  LevelLaw law(double atom) const {
    const double total = atom + mass_;
    LevelLaw law{atom / total, {}};
    for (const auto& [ends, weights] : cells_) {
      const Pack moments = product(weights, panel_basis().legendre);
      auto& piece = law.pieces.emplace_back(std::array<double, 10>{ends.first, ends.second});
      for (int k = 0; k < kLanes; ++k) {
        piece[2 + k] = moments[k] * (2 * k + 1) / ((ends.second - ends.first) * total);
      }
    }
    return law;
  }

 private:
  std::map<std::pair<double, double>, Pack> cells_;
  double mass_ = 0;
};

// Reads something from the equations on the finest mesh that fits.
template <class Read>
auto from_fine_mesh(Spec spec, Extras extras, const Read& read) {
  // Durations move the level only through RepairIfQuick. Otherwise they would only add layers.
  if (spec.action != Action::if_quick) spec.durations = {};
  spec.durations.preventive = spec.durations.corrective = {};
  const Policy policy(spec);
  if (policy.abandons()) {
    throw Error(Status::invalid,
                "This policy never visits the unit, so the level at visits has no "
                "law. Give a finite interval or age.");
  }
  for (extras.fineness = 2;; --extras.fineness) {
    try {
      const Solver solver(policy, {1e-5, 1e-3}, extras);
      return read(policy, solver.equations());
    } catch (const Error& error) {
      if (error.status != Status::limit || extras.fineness == 1) throw;
    }
  }
}

int state_count(const Equations& equations) { return static_cast<int>(equations.weights.size()); }

Collector after_repairs(const Equations& equations) {
  Collector collector;
  for (const auto& [state, link] : equations.repairs) {
    collector.add(equations.nodes(link.target),
                  product(equations.weights[state], equations.chain.block(link)));
  }
  return collector;
}

Collector after_visits(const Policy& policy, const Equations& equations) {
  Collector collector;
  for (int index = 0; index < state_count(equations); ++index) {
    const State& state = equations.layout.states[index];
    if (state.stage == Stage::start || state.stage == Stage::act) continue;
    const Nodes at = equations.nodes(index);
    const Limits& limits = equations.layout.layers[state.layer].limits;
    Pack stays = 1;
    if (state.stage == Stage::seen && !policy.has_gauge()) {
      if (!stays_in_service(policy.rule().decide(Occasion::inspection, at.middle(), limits)))
        continue;
    } else if (state.stage == Stage::seen && !policy.waits()) {
      stays = equations.reading_against(at, limits.trigger).below;
    }
    collector.add(at, equations.weights[index] * stays);
    if (!equations.layout.mixes_paces(state)) continue;
    // These units arrive in the paces' layers too, where they must not count again.
    for (const Chain::Link& link : equations.chain.links(index)) {
      collector.add(equations.nodes(link.target),
                    -product(equations.weights[index], equations.chain.block(link)));
    }
  }
  return collector;
}

}  // namespace

LevelLaw stationary_law(const Spec& spec, bool restarts) {
  return from_fine_mesh(spec, {}, [&](const Policy& policy, const Equations& equations) {
    const Collector collector =
        restarts ? after_repairs(equations) : after_visits(policy, equations);
    // A cycle starts once. Its weights can come out huge, of either sign, if it hardly ever ends.
    return collector.law(collector.mass() < -1 ? 0 : 1);
  });
}

LevelLaw transition_law(const Spec& spec, double restart_level) {
  const Policy policy(spec);
  if (policy.has_power() || (policy.has_gauge() && !std::isnan(spec.gauge_first))) {
    throw Error(Status::unsupported,
                "With a power other than 1, or a gauge's first, the next restart "
                "level depends on the age too. Use the stationary law.");
  }
  const double restart = policy.wear(restart_level);
  if (!(restart >= 0 &&
        (restart == 0 || restart < (policy.waits() ? 1 : policy.rule().relapse_level(0))))) {
    throw Error(Status::invalid, "No unit restarts at the restart_level " + shown(restart_level) +
                                     " under this policy. Choose a level nearer to new.");
  }
  return from_fine_mesh(spec, {.single_run = restart},
                        [](const Policy&, const Equations& equations) {
                          const Collector collector = after_repairs(equations);
                          return collector.law(std::max(1 - collector.mass(), 0.0));
                        });
}

std::vector<std::array<double, 4>> inspection_outcomes(const Spec& spec, int count) {
  if (spec.schedule.kind() != "periodic") {
    throw Error(Status::unsupported, "The outcomes of each inspection need a Periodic schedule.");
  }
  const Extras extras{.counted_periods = count + 1};
  return from_fine_mesh(spec, extras, [&](const Policy& policy, const Equations& equations) {
    std::vector<std::array<double, 4>> outcomes(count);
    const auto& layout = equations.layout;
    for (int index = 0; index < state_count(equations); ++index) {
      // An inspection is a step into a later layer. An exact one has no state before the reading.
      const int done = layout.layers[layout.states[index].layer].history.periods;
      for (const auto& link : equations.chain.links(index)) {
        const Layer& layer = layout.layers[layout.states[link.target].layer];
        if (done >= count || layer.history.periods == done) continue;
        const Nodes at = equations.nodes(link.target);
        const bool worn = at.bottom >= layer.limits.trigger;
        const Tails alarm = policy.is_noisy(done)
                                ? equations.reading_against(at, layer.limits.trigger)
                                : Tails{worn ? 0.0 : 1.0, worn ? 1.0 : 0.0};
        const Pack arriving = product(equations.weights[index], equations.chain.block(link));
        outcomes[done][worn ? 0 : 1] += sum(arriving * alarm.above);
        outcomes[done][worn ? 3 : 2] += sum(arriving * alarm.below);
      }
    }
    return outcomes;
  });
}

}  // namespace wearwise::degrading
