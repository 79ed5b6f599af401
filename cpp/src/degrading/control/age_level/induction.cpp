#include "degrading/control/age_level/induction.hpp"

#include "numerics/threads.hpp"

namespace wearwise::control {
namespace {

// This many options step back together, so that each weight is loaded once for all of them.
constexpr std::size_t kGroup = 4;

using Group = std::array<const double*, kGroup>;

WEARWISE_INLINE std::array<Pack, kGroup> means_of(const Transition& transition, const Group& values,
                                                  const Group& margins, bool lowest) {
  const auto& [first, weights, margin_weights, mass] = transition;
  std::array<Pack, kGroup> means{0, 0, 0, 0};
  for (std::size_t m = 0, knot = first; m < weights.size(); ++m, ++knot) {
    for (std::size_t i = 0; i < kGroup; ++i) means[i] += weights[m] * values[i][knot];
  }
  for (std::size_t m = 0, cell = first; lowest && m < weights.size(); ++m, ++cell) {
    for (std::size_t i = 0; i < kGroup; ++i) means[i] -= margin_weights[m] * margins[i][cell];
  }
  return means;
}

}  // namespace

Induction::Induction(const Grid& grid, const Prices& prices, double cost_rate,
                     Interpolation interpolation)
    : grid_(grid),
      prices_(prices),
      cost_rate_(cost_rate),
      idle_(prices.idle.net(cost_rate)),
      closing_(prices.closing.net(cost_rate)),
      lowest_(interpolation == Interpolation::lowest),
      index_(grid.last()) {
  for (int knot = 0; knot < grid.knots.blocks() * kLanes; ++knot)
    replaced_.push_back(prices.preventive.at(grid.knots.level(knot)).net(cost_rate));
  if (grid.asset.spec().announced || prices.abandonment_delay > 0) {
    Option never{kInspection, index_, kInfinity, {}};
    const Failed end = failed(never);
    never.values.assign(replaced_.size(), end.value + end.per_found);
    options_.push_back(std::move(never));
  }
  Ends last{replaced_, replaced_};
  for (double& value : last[kInspection]) value = if_acted(value);
  add_visits(std::move(last));
}

AtKnots Induction::repaired(const AtKnots& left) const {
  const Knots& knots = grid_.knots;
  AtKnots result(knots.padded(), kInfinity);
  if (grid_.repair.empty() || grid_.age(index_) > grid_.last_repair) return result;
  // The prices are linear in the level found and the level left.
  const auto net = [&](const ActionPrice& price, const Pack& found, int knot) {
    return price.at(0, knots.level(knot)).net(cost_rate_) +
           found * (price.per_found + price.per_removed).net(cost_rate_);
  };
  const auto outcome = [&](const Pack& found, int knot) {
    return min(net(prices_.repair, found, knot) + prices_.after_repair * left[knot],
               net(prices_.failed_repair, found, knot));
  };
  // The outcomes at the failure level stand for all, as the level found hardly changes their shape.
  AtKnots margins(knots.padded());
  if (lowest_) {
    AtKnots outcomes(knots.padded());
    for (int knot = 0; knot < knots.count(); ++knot) outcomes[knot] = outcome(1, knot)[0];
    knots.margins(outcomes, margins);
  }
  for (int block = 0; block < knots.blocks(); ++block) {
    const Transition& repair = grid_.repair[block];
    const Pack found = knots.working_levels(block);
    Pack total = 0;
    for (int m = 0, knot = repair.first; m < std::ssize(repair.weights); ++m, ++knot)
      total += repair.weights[m] * outcome(found, knot) - repair.margin_weights[m] * margins[knot];
    set_block(result, block, total);
  }
  return result;
}

double Induction::if_scrapped(int knot) const {
  const double level = grid_.knots.level(knot);
  return prices_.failed_repair.at(1, level).net(cost_rate_) -
         prices_.repair.at(1, level).net(cost_rate_);
}

Ends Induction::ends(const AtKnots& left) const {
  Ends result{left, repaired(left)};
  for (std::size_t knot = 0; knot < left.size(); ++knot) {
    result[kPlanned][knot] = std::min(result[kPlanned][knot], replaced_[knot]);
    result[kInspection][knot] = std::min(if_acted(result[kPlanned][knot]), if_left(left[knot]));
  }
  return result;
}

std::vector<const Option*> Induction::timed_options(Visit visit) const {
  std::vector<const Option*> found;
  for (auto option = options_.rbegin(); option != options_.rend(); ++option) {
    if (option->visit == visit && option->ticks < kInfinity) found.push_back(&*option);
  }
  return found;
}

// If a visit is no better than an inspection now, whatever that finds, no younger unit needs it.
// The latest of a kind is dropped once that holds for it, for the two before it, and between them.
bool Induction::drop_latest(Visit visit, const AtKnots& inspected) {
  const std::vector<const Option*> all = timed_options(visit);
  if (all.size() < 3) return false;
  const std::array latest{all.rbegin()[0], all.rbegin()[1], all.rbegin()[2]};
  const Failed now = failed({kInspection, index_, grid_.ticks[index_], {}});
  for (const Option* option : latest) {
    const Failed then = failed(*option);
    if (then.value < now.value || then.per_found < now.per_found || then.per_pace < 0) return false;
  }
  const auto [late, middle, early] = latest;
  const double share = (middle->ticks - early->ticks) / (late->ticks - early->ticks);
  for (int block = 0; block < grid_.knots.blocks(); ++block) {
    const Pack start = block_of(early->values, block);
    const Pack end = block_of(late->values, block);
    const Pack bend = max(safe_bend(start, block_of(middle->values, block), end, share), 0);
    if (any(least_of_parabola(start, end, bend) < block_of(inspected, block))) return false;
  }
  options_.erase(options_.begin() + (late - options_.data()));
  return true;
}

void Induction::add_visits(Ends ends) {
  for (const Visit visit : {kInspection, kPlanned}) {
    while (!ends[kInspection].empty() && drop_latest(visit, ends[kInspection])) continue;
  }
  for (const Visit visit : {kInspection, kPlanned}) {
    if (ends[visit].empty() || (visit == kPlanned && !prices_.may_plan)) continue;
    options_.push_back({visit, index_, grid_.ticks[index_], std::move(ends[visit])});
  }
}

Induction::Failed Induction::failed(const Option& option) const {
  const double replacement = prices_.corrective.constant.net(cost_rate_);
  const double per_found = prices_.corrective.per_found.net(cost_rate_);
  if (grid_.asset.spec().announced) return {replacement, per_found, 0};
  const double wait = option.ticks < kInfinity ? (option.ticks - grid_.ticks[index_]) * grid_.tick
                                               : prices_.abandonment_delay;
  const wear::Hazards& hazards = grid_.asset.hazards();
  const wear::Clock clock = grid_.asset.clock(0, grid_.age(index_));
  const double worth = hazards.discount(wait)[0];
  const double visit = option.visit == kInspection ? closing_ : 0;
  return {prices_.downtime.net(cost_rate_) * hazards.discounted_time(wait)[0] +
              worth * (replacement + visit),
          worth * per_found,
          per_found != 0 ? worth * per_found * clock.shape_over(wait) * clock.unit : 0};
}

// Before a rise that the knots do not resolve, cubics dip, and a rule could gain by that at every
// visit. So where wear never falls, a mean is held above the least value from its own level up.
bool Induction::step_back() {
  checkpoint();
  std::erase_if(options_, [&](const Option& option) {
    return grid_.first_chosen[option.index][option.visit] >= index_;
  });
  step_ = &grid_.step(index_ - 1, scratch_);
  const double downtime = prices_.downtime.net(cost_rate_);
  std::array<AtKnots, kGroup> margins;
  std::array<AtKnots, kGroup> floors;
  std::array<AtKnots, kGroup> earlier;
  const bool rises = grid_.asset.process().rising() != nullptr;
  for (std::size_t start = 0; start < options_.size(); start += kGroup) {
    const std::size_t count = std::min(kGroup, options_.size() - start);
    std::array<Failed, kGroup> ends{};
    Group values{};
    Group own_margins{};
    for (std::size_t i = 0; i < kGroup; ++i) {
      // A last group that is not full repeats its last option.
      const std::size_t member = std::min(i, count - 1);
      Option& option = options_[start + member];
      if (i == member && lowest_) grid_.knots.margins(option.values, margins[i]);
      if (rises) least_from_each_up(option.values, floors[i]);
      ends[i] = failed(option);
      values[i] = option.values.data();
      own_margins[i] = margins[member].data();
      earlier[i].resize(replaced_.size());
    }
    for (int block = 0; block < grid_.knots.blocks(); ++block) {
      const StepBlock& run = step()[block];
      std::array<Pack, kGroup> means = means_of(run.survivors, values, own_margins, lowest_);
      const Pack running = run.downtime * downtime - run.uptime * cost_rate_;
      for (std::size_t i = 0; i < kGroup; ++i) {
        if (rises) means[i] = max(means[i], run.survivors.mass * block_of(floors[i], block));
        set_block(earlier[i], block,
                  means[i] + running + run.failures * ends[i].value +
                      run.found * ends[i].per_found + run.failed_pace * ends[i].per_pace);
      }
    }
    for (std::size_t i = 0; i < count; ++i) std::swap(options_[start + i].values, earlier[i]);
  }
  return --index_ > 0;
}

AtKnots Induction::least() const {
  AtKnots result(replaced_.size(), kInfinity);
  for (const Option& option : options_) {
    for (int block = 0; block < grid_.knots.blocks(); ++block)
      set_block(result, block, min(block_of(result, block), block_of(option.values, block)));
  }
  return result;
}

}  // namespace wearwise::control
