#include "numerics/linear/chain.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <functional>

#include "numerics/threads.hpp"

namespace wearwise {
namespace {

const Block kZero{};

// Replaces P or P - I by (I - P)^-1, by Gauss-Jordan elimination on the columns, with pivoting.
void invert_complement(Block& matrix, bool less_identity) {
  const Block& identity = panel_basis().identity;
  Pack size = 0;
  for (int j = 0; j < kLanes; ++j) {
    matrix[j] = less_identity ? -matrix[j] : identity[j] - matrix[j];
    size = max(size, abs(matrix[j]));
  }
  std::array<int, kLanes> pivots{};
  for (int i = 0; i < kLanes; ++i) {
    // The diagonal nearly always serves, so swap only for a much larger pivot.
    int pivot = i;
    for (int j = i + 1; j < kLanes; ++j)
      if (std::abs(matrix[j][i]) > 8 * std::abs(matrix[pivot][i])) pivot = j;
    if (pivot != i) std::swap(matrix[i], matrix[pivot]);
    pivots[i] = pivot;
    // A unit that is repaired for ever makes the system singular. A tiny pivot then scales the
    // weights up, as in inverse iteration, and leaves their ratios, the rates, right.
    const double scale = 1 / (matrix[i][i] != 0 ? matrix[i][i] : 1e-18 * size[i] + 1e-200);
    // The row that is cleared takes the inverse's row in its place.
    const Mask row = identity[i] > 0;
    const Pack column = select(row, 1, matrix[i]) * scale;
    for (int j = 0; j < kLanes; ++j) matrix[j] = select(row, 0, matrix[j]) - matrix[j][i] * column;
    matrix[i] = column;
  }
  for (int i = kLanes; i-- > 0;) {
    if (pivots[i] == i) continue;
    matrix = transposed(matrix);
    std::swap(matrix[i], matrix[pivots[i]]);
    matrix = transposed(matrix);
  }
}

}  // namespace

void Chain::clear() {
  rows_.clear();
  links_.clear();
  blocks_.clear();
  by_hash_.clear();
  dropped_.clear();
}

int Chain::add_state() {
  rows_.emplace_back();
  return static_cast<int>(rows_.size()) - 1;
}

int Chain::store(const Block& block) {
  if (!dropped_.empty()) {
    const int index = dropped_.back();
    dropped_.pop_back();
    blocks_[index] = block;
    return index;
  }
  if (blocks_.size() == kMostBlocks) throw too_many_unknowns();
  blocks_.push_back(block);
  return static_cast<int>(blocks_.size()) - 1;
}

int Chain::merge_equal(int block) {
  constexpr int kHashBits = 20;
  by_hash_.resize(std::size_t{1} << kHashBits);
  const Block& given = blocks_[block];
  Pack squares = 0;
  for (const Pack& column : given) squares += column * column;
  // Fibonacci hashing.
  const std::uint64_t hash = std::bit_cast<std::uint64_t>(sum(squares)) * 0x9E3779B97F4A7C15;
  int& known = by_hash_[hash >> (64 - kHashBits)];
  const auto equal = [](const Pack& a, const Pack& b) { return all(abs(a - b) <= 0); };
  if (!std::equal(given.begin(), given.end(), blocks_[known].begin(), equal)) return known = block;
  dropped_.push_back(block);
  return known;
}

Chain::Link Chain::link(int from, int to, int block) {
  Range& range = rows_[from].given;
  if (range.begin == range.end) range.begin = static_cast<int>(links_.size());
  const Link added{to, block};
  links_.push_back(added);
  range.end = static_cast<int>(links_.size());
  return added;
}

// The row's block in the column `target`, which starts as `first`.
int Chain::slot(int state, int target, const Block& first) {
  if (slot_[target] >= 0) return slot_[target];
  if (rank_[target] > rank_[state]) later_.push_back(target);
  if (rank_[target] < rank_[state]) {
    earlier_.push_back(rank_[target]);
    std::push_heap(earlier_.begin(), earlier_.end(), std::greater<>());
  }
  return slot_[target] = store(first);
}

void Chain::add_to_row(int state, int target, const Block& block) {
  const bool is_new = slot_[target] < 0;
  Block& entry = blocks_[slot(state, target, block)];
  if (is_new) return;
  for (int j = 0; j < kLanes; ++j) entry[j] += block[j];
}

void Chain::eliminate(int state, std::span<const Link> links) {
  const bool feeds_back = std::any_of(links.begin(), links.end(), [&](const Link& link) {
    return rank_[link.target] < rank_[state];
  });
  for (const Link& link : links) {
    if (feeds_back || link.target == state) add_to_row(state, link.target, block(link));
  }
  reduce(state, feeds_back ? std::span<const Link>() : links);
}

// Turns the row in hand into factors. The `untouched` links serve as they are.
void Chain::reduce(int state, std::span<const Link> untouched) {
  Row& row = rows_[state];
  const auto position = [&] { return static_cast<int>(factors_.size()); };
  row.lower.begin = position();
  while (!earlier_.empty()) {
    std::pop_heap(earlier_.begin(), earlier_.end(), std::greater<>());
    const int pivot = order_[earlier_.back()];
    earlier_.pop_back();
    const int factor = std::exchange(slot_[pivot], -1);
    if (rows_[pivot].inverse >= 0)
      blocks_[factor] = product(blocks_[factor], blocks_[rows_[pivot].inverse]);
    for (const Link& link : view(factors_, rows_[pivot].upper)) {
      Block& entry = blocks_[slot(state, link.target, kZero)];
      add_product(entry, blocks_[factor], block(link));
    }
    factors_.push_back({pivot, merge(factor)});
  }
  row.lower.end = row.upper.begin = position();
  for (const int target : later_)
    factors_.push_back({target, merge(std::exchange(slot_[target], -1))});
  later_.clear();
  for (const Link& link : untouched) {
    if (link.target != state) factors_.push_back(link);
  }
  row.upper.end = position();
  row.inverse = std::exchange(slot_[state], -1);
  if (row.inverse >= 0) {
    invert_complement(blocks_[row.inverse], row.less_identity);
    row.inverse = merge(row.inverse);
  }
  if (row.lower.size() > 32) checkpoint();
}

void Chain::start_factors() {
  rank_.resize(order_.size());
  for (int rank = 0; rank < std::ssize(order_); ++rank) rank_[order_[rank]] = rank;
  slot_.assign(order_.size(), -1);
  factors_.clear();
  earlier_.clear();
  later_.clear();
  groups_.clear();
  loops_.clear();
}

void Chain::factorise(std::span<const int> order) {
  order_.assign(order.begin(), order.end());
  start_factors();
  for (const int state : order) eliminate(state, links(state));
}

template <class Weight>
void Chain::settle_weights(Range group, std::span<Weight> weights) const {
  const auto pass_on = [&](int state, Range range) {
    for (const Link& link : view(factors_, range))
      add_product(weights[link.target], weights[state], block(link));
  };
  for (const int state : view(order_, group)) {
    const Row& row = rows_[state];
    if (row.inverse >= 0) weights[state] = product(weights[state], blocks_[row.inverse]);
    pass_on(state, row.upper);
  }
  for (int rank = group.end; rank-- > group.begin;)
    pass_on(order_[rank], rows_[order_[rank]].lower);
}

template void Chain::settle_weights(Range, std::span<Pack>) const;
template void Chain::settle_weights(Range, std::span<Block>) const;

void Chain::settle_values(Range group, std::span<Block> values) const {
  const auto gather = [&](int state, Range range) {
    for (const Link& link : view(factors_, range)) {
      add_applied(values[state], block(link), values[link.target]);
    }
  };
  for (const int state : view(order_, group)) gather(state, rows_[state].lower);
  for (int rank = group.end; rank-- > group.begin;) {
    const int state = order_[rank];
    gather(state, rows_[state].upper);
    if (rows_[state].inverse >= 0) {
      const Block known = std::exchange(values[state], Block{});
      add_applied(values[state], blocks_[rows_[state].inverse], known);
    }
  }
}

void Chain::solve_weights(std::span<Pack> weights) const {
  if (loops_.empty()) settle_weights({0, static_cast<int>(order_.size())}, weights);
  for (const Loop& loop : loops_) solve_weights(loop, weights);
}

void Chain::solve_values(std::span<Block> values) const {
  if (loops_.empty()) settle_values({0, static_cast<int>(order_.size())}, values);
  for (auto loop = loops_.rbegin(); loop != loops_.rend(); ++loop) solve_values(*loop, values);
}

}  // namespace wearwise
