// The linear system V = r + P V, where P is a sparse matrix of 8 by 8 blocks.
//
// A state stands for eight unknowns. States are eliminated in a given order, and a row that points
// only forwards needs no work, so a triangular system costs one substitution, and feedback costs
// only in the rows that have it.
//
// Where most rows have feedback, that would fill the matrix. Such a system is cut into its loops,
// which are solved in turn, so that the links between them cause no fill. In a large loop a few
// states, its separator, cut the long ways round. The rest falls into small loops, and the
// separator's own equations are the Schur complement.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "numerics/error.hpp"
#include "numerics/panel.hpp"

namespace wearwise {

class LoopFinder;

inline Error too_many_unknowns() {
  return {Status::limit,
          "The equations for this study would pass the limit on memory: 1 GB of coefficients, "
          "1,000,000 panels or 12,000,000 links. Loosen rtol, inspect less often, or use "
          "simulate."};
}

class Chain {
 public:
  struct Link {
    int target;
    int block;
  };

  // Two sets of states, either of which should cut every long loop. Only the work depends on them.
  enum class Separator : std::uint8_t { none, first, second };

  static constexpr std::size_t kFewToMerge = 100'000;
  static constexpr std::size_t kMostBlocks = (std::size_t{3} << 30) / sizeof(Block);

  void clear();
  int add_state();

  // Keeps a block, which any number of links can then share.
  int store(const Block& block);

  // Takes a stored block that is final and not yet in use. A large system may drop it, and give an
  // equal one that it has.
  int merge(int block) { return blocks_.size() < kFewToMerge ? block : merge_equal(block); }

  // Adds a block to the row `from`. One row's blocks must be added with no other's between them.
  Link link(int from, int to, int block);

  // Says that the row's block to itself holds P - I, which is not lost in rounding when P is near
  // I.
  void mark_less_identity(int state) { rows_[state].less_identity = true; }

  std::span<const Link> links(int state) const { return view(links_, rows_[state].given); }
  const Block& block(const Link& link) const { return blocks_[link.block]; }
  std::size_t link_count() const { return links_.size(); }
  std::size_t block_count() const { return blocks_.size(); }
  std::size_t block_capacity() const { return blocks_.capacity(); }

  // Factorises I - P, eliminating the states in this order.
  void factorise(std::span<const int> order);

  // The same, loop by loop. The order holds within each loop.
  void factorise_loops(std::span<const int> order, std::span<const Separator> separators);

  // Replaces e by w = e + w P: the expected visits to each node, given the entries.
  void solve_weights(std::span<Pack> weights) const;

  // Replaces r by V = r + P V, for eight r at once: values[state][node] holds one in each lane.
  void solve_values(std::span<Block> values) const;

 private:
  struct Range {
    int begin = 0;
    int end = 0;

    bool holds(int index) const { return index >= begin && index < end; }
    int size() const { return end - begin; }
  };

  struct Row {
    Range given;
    Range lower;
    Range upper;
    bool less_identity = false;
    int inverse = -1;  // the block that holds (I - diagonal)^-1; none if the diagonal is 0
  };

  // A group is a range of ranks that is factorised on its own. A loop's last group is its
  // separator.
  struct Loop {
    Range inner;  // of groups_
    Range separator;
    int begin;  // the first rank
  };

  template <class Item>
  static std::span<const Item> view(const std::vector<Item>& items, Range range) {
    return std::span(items).subspan(range.begin, range.size());
  }

  int merge_equal(int block);

  // chain.cpp: the factors of one group.
  void start_factors();
  int slot(int state, int target, const Block& first);
  void add_to_row(int state, int target, const Block& block);
  void eliminate(int state, std::span<const Link> links);
  void reduce(int state, std::span<const Link> untouched);
  template <class Weight>
  void settle_weights(Range group, std::span<Weight> weights) const;
  void settle_values(Range group, std::span<Block> values) const;

  // chain_loops.cpp: the links between groups.
  void add_loop(Range ranks, std::span<const Separator> separators, LoopFinder& finder);
  void factorise_group(Range group);
  void factorise_separator(const Loop& loop, std::span<Block> flows);
  template <class Visit>
  void for_links_out(Range group, const Visit& visit) const;
  void solve_weights(const Loop& loop, std::span<Pack> weights) const;
  void solve_values(const Loop& loop, std::span<Block> values) const;

  std::vector<Row> rows_;
  std::vector<Link> links_;
  std::vector<Link> factors_;
  std::vector<Block> blocks_;
  std::vector<int> by_hash_;  // the last block that was kept with each hash, or 0
  std::vector<int> dropped_;
  std::vector<int> order_;
  std::vector<int> rank_;
  std::vector<Range> groups_;
  std::vector<Loop> loops_;  // none if the whole system is one group
  // For the row in hand: its block in each column, and its columns before and after the diagonal.
  std::vector<int> slot_;
  std::vector<int> earlier_;
  std::vector<int> later_;
};

}  // namespace wearwise
