#include "numerics/chain.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include "numerics/threads.hpp"

namespace wearwise {
namespace {

// (I - P)^-1, from P or P - I, by Gauss-Jordan elimination on the columns, with pivoting.
Block invert_complement(const Block& block, bool less_identity) {
  Block matrix;
  Block inverse = panel_basis().identity;
  Pack size = 0;
  for (int j = 0; j < kLanes; ++j) {
    matrix[j] = less_identity ? -block[j] : inverse[j] - block[j];
    size = max(size, abs(matrix[j]));
  }
  for (int i = 0; i < kLanes; ++i) {
    // The diagonal nearly always serves, so swap only for a much larger pivot.
    for (int j = i + 1; j < kLanes; ++j) {
      if (std::abs(matrix[j][i]) <= 8 * std::abs(matrix[i][i])) continue;
      std::swap(matrix[i], matrix[j]);
      std::swap(inverse[i], inverse[j]);
    }
    // A unit that is repaired for ever makes the system singular. A tiny pivot then scales the
    // weights up, as in inverse iteration, and leaves their ratios, the rates, right.
    const double scale = 1 / (matrix[i][i] != 0 ? matrix[i][i] : 1e-18 * size[i] + 1e-200);
    const Pack column = matrix[i] * scale;
    const Pack inverse_column = inverse[i] * scale;
    for (int j = 0; j < kLanes; ++j) {
      const Pack multiple = matrix[j][i];
      matrix[j] -= multiple * column;
      inverse[j] -= multiple * inverse_column;
    }
    matrix[i] = column;
    inverse[i] = inverse_column;
  }
  return inverse;
}

// total += matrix * values, where row i of `total` and of `values` is the pack [i].
WEARWISE_INLINE void add_applied(Block& total, const Block& matrix, const Block& values) {
  add_combinations(total, values, [&](int k, int i) { return matrix[k][i]; });
}

}  // namespace

void Chain::clear() {
  rows_.clear();
  links_.clear();
  blocks_.clear();
}

int Chain::add_state() {
  rows_.emplace_back();
  return static_cast<int>(rows_.size()) - 1;
}

int Chain::store(const Block& block) {
  constexpr std::size_t kMostBlocks = (std::size_t{1} << 30) / sizeof(Block);
  if (blocks_.size() == kMostBlocks) throw too_many_unknowns();
  blocks_.push_back(block);
  return static_cast<int>(blocks_.size()) - 1;
}

Chain::Link Chain::link(int from, int to, const Block& block) {
  Range& range = rows_[from].given;
  if (range.begin == range.end) range.begin = static_cast<int>(links_.size());
  const Link added{to, static_cast<int>(blocks_.size())};
  links_.push_back(added);
  range.end = static_cast<int>(links_.size());
  store(block);
  return added;
}

// The row's block in the column `target`, which starts as 0.
int Chain::slot(int state, int target) {
  if (slot_[target] >= 0) return slot_[target];
  if (rank_[target] > rank_[state]) later_.push_back(target);
  if (rank_[target] < rank_[state]) {
    earlier_.push_back(rank_[target]);
    std::push_heap(earlier_.begin(), earlier_.end(), std::greater<>());
  }
  return slot_[target] = store({});
}

void Chain::eliminate(int state) {
  Row& row = rows_[state];
  const auto given = links(state);
  const bool feeds_back = std::any_of(given.begin(), given.end(), [&](const Link& link) {
    return rank_[link.target] < rank_[state];
  });
  const auto position = [&] { return static_cast<int>(factors_.size()); };
  row.lower.begin = position();
  for (const Link& link : given) {
    if (!feeds_back && link.target != state) continue;
    Block& entry = blocks_[slot(state, link.target)];
    for (int j = 0; j < kLanes; ++j) entry[j] += block(link)[j];
  }
  while (!earlier_.empty()) {
    std::pop_heap(earlier_.begin(), earlier_.end(), std::greater<>());
    const int pivot = order_[earlier_.back()];
    earlier_.pop_back();
    const int factor = std::exchange(slot_[pivot], -1);
    if (rows_[pivot].inverse >= 0)
      blocks_[factor] = product(blocks_[factor], blocks_[rows_[pivot].inverse]);
    for (const Link& link : view(factors_, rows_[pivot].upper)) {
      Block& entry = blocks_[slot(state, link.target)];
      add_product(entry, blocks_[factor], block(link));
    }
    factors_.push_back({pivot, factor});
  }
  row.lower.end = row.upper.begin = position();
  for (const int target : later_) factors_.push_back({target, std::exchange(slot_[target], -1)});
  later_.clear();
  for (const Link& link : given) {
    if (!feeds_back && link.target != state) factors_.push_back(link);
  }
  row.upper.end = position();
  row.inverse = std::exchange(slot_[state], -1);
  if (row.inverse >= 0)
    blocks_[row.inverse] = invert_complement(blocks_[row.inverse], row.less_identity);
}

void Chain::factorise(std::span<const int> order) {
  order_.assign(order.begin(), order.end());
  rank_.resize(order.size());
  for (std::size_t rank = 0; rank < order.size(); ++rank)
    rank_[order[rank]] = static_cast<int>(rank);
  slot_.assign(order.size(), -1);
  factors_.clear();
  earlier_.clear();
  later_.clear();
  for (const int state : order) {
    eliminate(state);
    if (rows_[state].lower.end - rows_[state].lower.begin > 32) checkpoint();
  }
}

void Chain::solve_weights(std::span<Pack> weights) const {
  const auto pass_on = [&](int state, Range range) {
    for (const Link& link : view(factors_, range)) {
      weights[link.target] += product(weights[state], block(link));
    }
  };
  for (const int state : order_) {
    const Row& row = rows_[state];
    if (row.inverse >= 0) weights[state] = product(weights[state], blocks_[row.inverse]);
    pass_on(state, row.upper);
  }
  for (std::size_t rank = order_.size(); rank-- > 0;)
    pass_on(order_[rank], rows_[order_[rank]].lower);
}

void Chain::solve_values(std::span<Block> values) const {
  const auto gather = [&](int state, Range range) {
    for (const Link& link : view(factors_, range)) {
      add_applied(values[state], block(link), values[link.target]);
    }
  };
  for (const int state : order_) gather(state, rows_[state].lower);
  for (std::size_t rank = order_.size(); rank-- > 0;) {
    const int state = order_[rank];
    gather(state, rows_[state].upper);
    if (rows_[state].inverse >= 0) {
      const Block known = std::exchange(values[state], Block{});
      add_applied(values[state], blocks_[rows_[state].inverse], known);
    }
  }
}

}  // namespace wearwise
