// The loops of a directed graph: its strongly connected components.
#pragma once

#include <functional>
#include <span>
#include <vector>

namespace wearwise {

class LoopFinder {
 public:
  // A node's successor of this index, or -1 past its last.
  using Successor = std::function<int(int node, int index)>;

  LoopFinder(std::size_t node_count, Successor successor)
      : successor_(std::move(successor)), marks_(node_count, kClosed) {}

  // Reorders `nodes` so that each loop is contiguous and leads only to later ones, and gives the
  // loops' ends. Other nodes are ignored. A node on no loop counts as a loop of its own.
  std::vector<int> sort(std::span<int> nodes);

 private:
  static constexpr int kUnseen = -1;
  static constexpr int kClosed = 1 << 30;

  Successor successor_;
  std::vector<int> marks_;  // otherwise the node's place on the stack of open nodes
};

}  // namespace wearwise
