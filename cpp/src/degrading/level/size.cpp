#include "degrading/level/size.hpp"

#include <algorithm>
#include <map>

#include "degrading/level/pilot.hpp"

namespace wearwise::degrading {
namespace {

// Merged blocks escape the limit on blocks, but a state still takes memory, and a link time.
constexpr Size kLimit{kMostStates, 12e6};
constexpr double kLimitOnBlocks = 0x1p30 / sizeof(Block);

// Smaller equations are quick to build, and say too little of what is to come.
constexpr std::size_t kLinksToJudge = 150'000;

// Once this many links have been built, a refusal would be late. The equations may then grow to
// this multiple of the limit.
constexpr std::size_t kEarlyLinks = 450'000;
constexpr double kHeadroom = static_cast<double>(Chain::kMostBlocks) / kLimitOnBlocks;

// Up to these, a layer for each age is quicker than spans of ages.
constexpr std::size_t kFewBlocks = 100'000;
constexpr double kFewPeriods = 128;

// The first layers can be larger than the later ones, above all those of low restart levels. So a
// size that is scaled from them, or from a pilot, must pass a limit by these factors.
constexpr double kDoubtOfAges = 1.4;
constexpr double kDoubtOfLayers = 2;
constexpr double kDoubtOfPilot = 1.3;

// Units go on being inspected until the chance of staying below the trigger has fallen by about
// this logarithm. Without repairs the last layers are small, so only the mean life counts then.
constexpr double kFallWithRepairs = 3;

// These turn a pilot's size into a study's. They were fitted to random studies, most of which they
// predict within a factor of 2, and they lean to the low side.
constexpr double kAgesInSpans = 85;    // all spans together count as this many ages
constexpr double kShareOfYoung = 0.3;  // a layer within the first life lacks most restart levels
constexpr double kBlocksPerAgedLink = 0.7;  // at least, where each age has blocks of its own

// Equal blocks are merged only in a large chain, so its first ones say nothing of how they grow.
double blocks_per_link(const Chain& chain) {
  const auto beyond = [](std::size_t count) {
    return static_cast<double>(count) - Chain::kFewToMerge;
  };
  return std::max(beyond(chain.block_count()), 0.0) / beyond(chain.link_count());
}

double share_of_limit(const Size& size, double blocks_per_link) {
  return std::max({size.states / kLimit.states, size.links / kLimit.links,
                   size.links * blocks_per_link / kLimitOnBlocks});
}

Size size_so_far(const Equations& equations) {
  return {static_cast<double>(equations.layout.states.size()),
          static_cast<double>(equations.chain.link_count())};
}

}  // namespace

// A cut cell makes several states. A cut restart cell, or span of ages, makes several layers of
// each of its own. A link that changes the level becomes one for each pair of parts of its two
// cells.
Size size_after_cuts(const Layout& layout, const Chain& chain) {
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
  return {states, links};
}

void SizeWatch::start(const Policy& policy, const Tolerance& tolerance, const ErrorModel& errors) {
  policy_ = &policy;
  tolerance_ = &tolerance;
  errors_ = &errors;
  pilot_.reset();
}

void SizeWatch::start_pilot(const Policy& policy, double copies) {
  policy_ = &policy;
  copies_ = copies;
}

void SizeWatch::start_attempt(const Layout& layout, Attempt attempt) {
  attempt_ = attempt;
  earlier_links_ = 0;
  is_first_mesh_ = true;
  // Both of these have a smaller way to fall back on: spans, or a coarser law of the level.
  has_headroom_ = attempt != Attempt::before_spans && layout.resolution().fineness == 0;
  for (LayerSet* layers : {&found_, &entered_}) {
    layers->holds.clear();
    layers->count = 0;
  }
  lasting_periods_ = layout.last_period();
  if (lasting_periods_ == 0) return;
  const Clock clock = policy_->clock(0, 0);
  const double z = std::clamp(policy_->rule().trigger_level(0, 0), 1e-9, 1.0) / clock.unit;
  const double shape =
      policy_->may_repair() ? policy_->process().greatest_shape(z, kFallWithRepairs)[0] : z;
  lasting_periods_ =
      std::min(clock.time_for(shape) / policy_->schedule().period(), lasting_periods_);
}

// Most of a layer's work is in the states from which a unit wears on.
void SizeWatch::mark(const State& state, LayerSet& layers) {
  if (state.stage != Stage::run && state.stage != Stage::seen) return;
  if (state.layer >= std::ssize(layers.holds)) layers.holds.resize(2 * state.layer + 1UL);
  if (!layers.holds[state.layer]) ++layers.count;
  layers.holds[state.layer] = true;
}

// Whether the layers, of which these blocks have been built, will be too many. Each count of waits
// multiplies the ages.
bool SizeWatch::prefers_spans(const History& history, std::size_t blocks) const {
  const double periods =
      std::max({history.periods + 1.0, lasting_periods_, pilot_ ? pilot_->oldest : 0});
  return static_cast<double>(blocks) * periods / (history.periods + 1) > kFewBlocks &&
         (periods > kFewPeriods || 1.0 * history.periods * history.waits > 4 * kFewPeriods);
}

// The factor by which the first mesh is bound to grow, from the layers and ages still to come.
double SizeWatch::scaled_growth(const History& history) const {
  const double by_layers = entered_.count > 0 ? found_.count / entered_.count : 1;
  const double by_ages = lasting_periods_ / (history.periods + 1);
  return std::max({1.0, by_layers / kDoubtOfLayers, by_ages / kDoubtOfAges});
}

// The ages from the one in hand up to `oldest`, each counted as its share of a pilot's size.
double SizeWatch::ages_to_come(const Layout& layout, const History& history, double oldest) const {
  if (layout.last_period() == 0) return 1;
  const double first = history.periods;
  const double last = std::min<double>(oldest, layout.last_period());
  const double young = std::clamp(1 / policy_->schedule().period(), first, std::max(last, first));
  const double in_spans = layout.ages.span_count() > 0 ? std::max(oldest - last, 0.0) : 0;
  return std::max(kShareOfYoung * (young - first) + std::max(last - young, 0.0) +
                      std::min(in_spans, kAgesInSpans),
                  1.0);
}

// The share of the limit that the rest of the equations will take on their last mesh, or 0 where a
// pilot cannot tell.
double SizeWatch::predicted_by_pilot(const Equations& equations, const History& history) {
  const Layout& layout = equations.layout;
  // Without repairs, the units of one age lie within a few levels, unlike the pilot's.
  const bool can_tell = layout.last_period() > 0 ? policy_->may_repair() : !layout.paces.empty();
  if (!can_tell || is_pilot() || attempt_ == Attempt::after_spans) return 0;
  if (!pilot_) {
    const double certain_ages = ages_to_come(layout, history, lasting_periods_);
    pilot_ =
        run_pilot(*policy_, *tolerance_, *errors_, equations, std::min(certain_ages, kAgesInSpans));
  }
  return share_of_limit(
      pilot_->of_one_age.times(ages_to_come(layout, history, pilot_->oldest)),
      std::max(blocks_per_link(equations.chain), policy_->has_power() ? kBlocksPerAgedLink : 0));
}

bool SizeWatch::took_long(const Chain& chain) const {
  return earlier_links_ + chain.link_count() >= kEarlyLinks;
}

bool SizeWatch::is_early(const Chain& chain) const {
  return is_pilot() || !(took_long(chain) || tolerance_->follows_long_solve);
}

bool SizeWatch::allows_share(double share, const Chain& chain) const {
  if (copies_ * share <= (has_headroom_ && !is_early(chain) ? kHeadroom : 1)) return true;
  if (is_pilot() || attempt_ == Attempt::before_spans) return false;
  throw too_many_unknowns();
}

bool SizeWatch::allows(const Equations& equations, const State& state) {
  const Chain& chain = equations.chain;
  const History& history = equations.layout.layers[state.layer].history;
  mark(state, entered_);
  if (attempt_ == Attempt::before_spans && prefers_spans(history, chain.block_count()))
    return false;
  if (chain.link_count() < kLinksToJudge) return true;
  double share = share_of_limit(size_so_far(equations), blocks_per_link(chain));
  if (is_first_mesh_) share *= scaled_growth(history);
  if (is_first_mesh_ && is_early(chain) && share <= 1)
    share = std::max(share, predicted_by_pilot(equations, history) / kDoubtOfPilot);
  return allows_share(share, chain);
}

bool SizeWatch::allows_cuts(const Equations& equations) {
  const Chain& chain = equations.chain;
  const bool goes_on =
      chain.link_count() < kLinksToJudge ||
      allows_share(share_of_limit(size_after_cuts(equations.layout, chain), blocks_per_link(chain)),
                   chain);
  earlier_links_ += chain.link_count();
  is_first_mesh_ = false;
  return goes_on;
}

}  // namespace wearwise::degrading
