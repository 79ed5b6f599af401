#include "degrading/level/size.hpp"

#include <algorithm>
#include <map>

namespace wearwise::degrading {
namespace {

// Smaller equations are quick to build, and say too little of what is to come.
constexpr std::size_t kLinksToJudge = 150'000;

// The first layers can be larger than the later ones, above all those of low restart levels. So a
// size that is scaled from them must pass a limit by these factors.
constexpr double kDoubtOfAges = 1.4;
constexpr double kDoubtOfLayers = 2;

// Units go on being inspected until the chance of staying below the trigger has fallen by about
// this logarithm. Without repairs the last layers are small, so only the mean life counts then.
constexpr double kFallWithRepairs = 3;

// Equal blocks are merged only in a large chain, so its first ones say nothing of how they grow.
double blocks_per_link(const Chain& chain) {
  const auto beyond = [](std::size_t count) {
    return static_cast<double>(count) - Chain::kFewToMerge;
  };
  return std::max(beyond(chain.block_count()), 0.0) / beyond(chain.link_count());
}

bool too_large(double states, double links, const Chain& chain) {
  return states > kMostStates || links > kMostLinks ||
         links * blocks_per_link(chain) > Chain::kMostBlocks;
}

}  // namespace

void SizeWatch::reset(const Policy& policy, const Layout& layout, bool scales) {
  scales_ = scales;
  for (LayerSet* layers : {&found_, &entered_}) {
    layers->holds.clear();
    layers->count = 0;
  }
  lasting_periods_ = layout.last_period();
  if (lasting_periods_ == 0) return;
  const Clock clock = policy.clock(0, 0);
  const double z = std::clamp(policy.rule().trigger_level(0, 0), 1e-9, 1.0) / clock.unit;
  const double shape =
      policy.may_repair() ? policy.process().greatest_shape(z, kFallWithRepairs)[0] : z;
  lasting_periods_ = std::min(clock.time_for(shape) / policy.schedule().period(), lasting_periods_);
}

// Most of a layer's work is in the states from which a unit wears on.
void SizeWatch::mark(const State& state, LayerSet& layers) {
  if (state.stage != Stage::run && state.stage != Stage::seen) return;
  if (state.layer >= std::ssize(layers.holds)) layers.holds.resize(2 * state.layer + 1UL);
  if (!layers.holds[state.layer]) ++layers.count;
  layers.holds[state.layer] = true;
}

bool SizeWatch::passes_limit(const Layout& layout, const Chain& chain, int layer) const {
  if (chain.link_count() < kLinksToJudge) return false;
  const double by_layers = entered_.count > 0 ? found_.count / entered_.count : 1;
  const double by_ages = lasting_periods_ / (layout.layers[layer].history.periods + 1);
  const double growth =
      scales_ ? std::max({1.0, by_layers / kDoubtOfLayers, by_ages / kDoubtOfAges}) : 1;
  return too_large(growth * static_cast<double>(layout.states.size()),
                   growth * static_cast<double>(chain.link_count()), chain);
}

// A cut cell makes several states. A cut restart cell, or span of ages, makes several layers of
// each of its own. A link that changes the level becomes one for each pair of parts of its two
// cells.
bool cuts_pass_limit(const Layout& layout, const Chain& chain) {
  if (chain.link_count() < kLinksToJudge) return false;
  std::vector<double> parts;
  std::map<double, double> restart_parts;
  for (const State& state : layout.states) {
    parts.push_back(layout.parts_after_cuts(state));
    if (state.stage == Stage::restart) restart_parts[layout.cells[state.cell].low] = parts.back();
  }
  double states = 0;
  double links = 0;
  for (int index = 0; index < std::ssize(parts); ++index) {
    const State& state = layout.states[index];
    const Layer& layer = layout.layers[state.layer];
    double copies = parts[index];
    if (const auto origin = restart_parts.find(layer.origin.low); origin != restart_parts.end())
      copies *= origin->second;
    if (layer.span >= 0) copies *= layout.ages.parts_after_cuts(layer.span);
    states += copies;
    const bool stays = layout.is_interpolated(state) || layout.mixes_paces(state);
    for (const Chain::Link& link : chain.links(index))
      links += copies * (stays ? 1 : parts[link.target]);
  }
  return too_large(states, links, chain);
}

}  // namespace wearwise::degrading
