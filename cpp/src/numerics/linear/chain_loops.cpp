// Solving a chain loop by loop. chain.cpp has the factors of each group.
#include <algorithm>

#include "numerics/linear/chain.hpp"
#include "numerics/linear/loops.hpp"
#include "numerics/threads.hpp"

namespace wearwise {

// Calls visit(state, link, the target's rank) for each link that leaves the group.
template <class Visit>
void Chain::for_links_out(Range group, const Visit& visit) const {
  for (const int state : view(order_, group)) {
    for (const Link& link : links(state)) {
      if (!group.holds(rank_[link.target])) visit(state, link, rank_[link.target]);
    }
  }
}

void Chain::factorise_loops(std::span<const int> order, std::span<const Separator> separators) {
  order_.assign(order.begin(), order.end());
  start_factors();
  LoopFinder finder(order.size(), [&](int state, int index) {
    return index < rows_[state].given.size() ? links(state)[index].target : -1;
  });
  int begin = 0;
  for (const int end : finder.sort(order_))
    add_loop({std::exchange(begin, end), end}, separators, finder);
  for (int rank = 0; rank < std::ssize(order_); ++rank) rank_[order_[rank]] = rank;

  std::vector<Block> flows;
  for (const Loop& loop : loops_) {
    for (const Range group : view(groups_, loop.inner)) factorise_group(group);
    if (loop.inner.size() == 0) {
      factorise_group(loop.separator);
    } else {
      flows.resize(order.size());
      factorise_separator(loop, flows);
    }
  }
}

// Arranges these ranks. Until all are arranged, rank_ still holds the order that was given.
void Chain::add_loop(Range ranks, std::span<const Separator> separators, LoopFinder& finder) {
  constexpr int kSmall = 32;
  const std::span states = std::span(order_).subspan(ranks.begin, ranks.size());
  const auto first_group = static_cast<int>(groups_.size());
  int begin = ranks.begin;
  const auto close_group = [&](int end) {
    std::sort(order_.begin() + begin, order_.begin() + end,
              [&](int a, int b) { return rank_[a] < rank_[b]; });
    return Range{std::exchange(begin, end), end};
  };
  if (ranks.size() > kSmall) {
    const auto count = [&](Separator separator) {
      return std::count_if(states.begin(), states.end(),
                           [&](int s) { return separators[s] == separator; });
    };
    const Separator separator =
        count(Separator::first) <= count(Separator::second) ? Separator::first : Separator::second;
    const auto rest = std::stable_partition(states.begin(), states.end(),
                                            [&](int s) { return separators[s] != separator; });
    for (const int end : finder.sort({states.begin(), rest}))
      groups_.push_back(close_group(ranks.begin + end));
  }
  loops_.push_back(
      {{first_group, static_cast<int>(groups_.size())}, close_group(ranks.end), ranks.begin});
}

void Chain::factorise_group(Range group) {
  std::vector<Link> inside;
  for (const int state : view(order_, group)) {
    inside.clear();
    for (const Link& link : links(state))
      if (group.holds(rank_[link.target])) inside.push_back(link);
    eliminate(state, inside);
  }
}

// Follows each of the separator's rows through the inner groups, until it is back at the separator.
// `flows` is 0 before and after.
void Chain::factorise_separator(const Loop& loop, std::span<Block> flows) {
  std::vector<bool> reached(loop.separator.end - loop.begin);
  for (const int state : view(order_, loop.separator)) {
    checkpoint();
    for (const Link& link : links(state)) {
      if (rank_[link.target] >= loop.separator.end) continue;
      reached[rank_[link.target] - loop.begin] = true;
      for (int j = 0; j < kLanes; ++j) flows[link.target][j] += block(link)[j];
    }
    for (const Range group : view(groups_, loop.inner)) {
      const auto first = reached.begin() + (group.begin - loop.begin);
      if (std::find(first, first + group.size(), true) == first + group.size()) continue;
      settle_weights(group, flows);
      for_links_out(group, [&](int from, const Link& link, int rank) {
        if (rank >= loop.separator.end) return;
        reached[rank - loop.begin] = true;
        add_product(flows[link.target], flows[from], block(link));
      });
      for (const int inner : view(order_, group)) flows[inner] = {};
    }
    for (const int target : view(order_, loop.separator)) {
      if (reached[rank_[target] - loop.begin])
        add_to_row(state, target, std::exchange(flows[target], Block{}));
    }
    std::fill(reached.begin(), reached.end(), false);
    reduce(state, {});
  }
}

// The inner groups are swept twice: for what reaches the separator, and then with what leaves it.
void Chain::solve_weights(const Loop& loop, std::span<Pack> weights) const {
  const auto pass = [&](Range group, const auto& wanted) {
    settle_weights(group, weights);
    for_links_out(group, [&](int from, const Link& link, int rank) {
      if (wanted(rank)) add_product(weights[link.target], weights[from], block(link));
    });
  };
  const auto inner = view(order_, {loop.begin, loop.separator.begin});
  std::vector<Pack> entries;
  for (const int state : inner) entries.push_back(weights[state]);
  for (const Range group : view(groups_, loop.inner))
    pass(group, [&](int rank) { return rank < loop.separator.end; });
  for (std::size_t i = 0; i < inner.size(); ++i) weights[inner[i]] = entries[i];
  pass(loop.separator, [](int) { return true; });
  for (const Range group : view(groups_, loop.inner))
    pass(group, [&](int rank) { return !loop.separator.holds(rank); });
}

// Likewise: as if V were 0 at the separator, and then with its true value.
void Chain::solve_values(const Loop& loop, std::span<Block> values) const {
  const auto gather = [&](Range group, int below) {
    for_links_out(group, [&](int from, const Link& link, int rank) {
      if (rank < below) add_applied(values[from], block(link), values[link.target]);
    });
  };
  const auto sweep = [&](int below) {
    for (int index = loop.inner.end; index-- > loop.inner.begin;) {
      gather(groups_[index], below);
      settle_values(groups_[index], values);
    }
  };
  gather({loop.begin, loop.separator.end}, static_cast<int>(order_.size()));
  const auto inner = view(order_, {loop.begin, loop.separator.begin});
  std::vector<Block> rewards;
  for (const int state : inner) rewards.push_back(values[state]);
  sweep(loop.separator.begin);
  gather(loop.separator, loop.separator.begin);
  settle_values(loop.separator, values);
  for (std::size_t i = 0; i < inner.size(); ++i) values[inner[i]] = rewards[i];
  sweep(loop.separator.end);
}

}  // namespace wearwise
