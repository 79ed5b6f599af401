// The linear system V = r + P V, where P is a sparse matrix of 8 by 8 blocks.
//
// A state stands for eight unknowns. States are eliminated in a given order, and a row that points
// only forwards needs no work, so a triangular system costs one substitution, and feedback costs
// only in the rows that have it.
#pragma once

#include <span>
#include <vector>

#include "numerics/error.hpp"
#include "numerics/panel.hpp"

namespace wearwise {

inline Error too_many_unknowns() {
  return {Status::limit,
          "The equations for this study would take more than the limit of 1 GB. Loosen rtol, "
          "inspect less often, or use simulate."};
}

class Chain {
 public:
  struct Link {
    int target;
    int block;
  };

  void clear();
  int add_state();

  // Adds a block to the row `from`. One row's blocks must be added with no other's between them.
  Link link(int from, int to, const Block& block);

  // Says that the row's block to itself holds P - I, which is not lost in rounding when P is near
  // I.
  void mark_less_identity(int state) { rows_[state].less_identity = true; }

  std::span<const Link> links(int state) const { return view(links_, rows_[state].given); }
  const Block& block(const Link& link) const { return blocks_[link.block]; }
  std::size_t block_count() const { return blocks_.size(); }

  // Factorises I - P, eliminating the states in this order.
  void factorise(std::span<const int> order);

  // Replaces e by w = e + w P: the expected visits to each node, given the entries.
  void solve_weights(std::span<Pack> weights) const;

  // Replaces r by V = r + P V, for eight r at once: values[state][node] holds one in each lane.
  void solve_values(std::span<Block> values) const;

 private:
  struct Range {
    int begin = 0;
    int end = 0;
  };

  struct Row {
    Range given;
    Range lower;
    Range upper;
    bool less_identity = false;
    int inverse = -1;  // the block that holds (I - diagonal)^-1; none if the diagonal is 0
  };

  static std::span<const Link> view(const std::vector<Link>& links, Range range) {
    return std::span(links).subspan(range.begin, range.end - range.begin);
  }

  int store(const Block& block);
  int slot(int state, int target);
  void eliminate(int state);

  std::vector<Row> rows_;
  std::vector<Link> links_;
  std::vector<Link> factors_;
  std::vector<Block> blocks_;
  std::vector<int> order_;
  std::vector<int> rank_;
  // For the row in hand: its block in each column, and its columns before and after the diagonal.
  std::vector<int> slot_;
  std::vector<int> earlier_;
  std::vector<int> later_;
};

}  // namespace wearwise
