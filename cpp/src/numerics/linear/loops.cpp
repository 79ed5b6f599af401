#include "numerics/linear/loops.hpp"

#include <algorithm>

namespace wearwise {

// Tarjan's method, with a stack of its own because a path can be a million nodes long.
std::vector<int> LoopFinder::sort(std::span<int> nodes) {
  struct Visit {
    int node;
    int next;
    int lowest;  // the earliest open node that it leads to
  };
  std::vector<Visit> path;
  std::vector<int> open;
  const auto enter = [&](int node) {
    marks_[node] = static_cast<int>(open.size());
    open.push_back(node);
    path.push_back({node, 0, marks_[node]});
  };

  const std::vector<int> roots(nodes.begin(), nodes.end());
  for (const int node : roots) marks_[node] = kUnseen;
  std::vector<int> ends;
  int unplaced = static_cast<int>(nodes.size());
  for (const int root : roots) {
    if (marks_[root] == kUnseen) enter(root);
    while (!path.empty()) {
      Visit& visit = path.back();
      if (const int target = successor_(visit.node, visit.next++); target >= 0) {
        if (marks_[target] == kUnseen) {
          enter(target);
        } else {
          visit.lowest = std::min(visit.lowest, marks_[target]);
        }
        continue;
      }
      const auto [node, next, lowest] = visit;
      path.pop_back();
      if (lowest < marks_[node]) {
        path.back().lowest = std::min(path.back().lowest, lowest);
        continue;
      }
      ends.push_back(unplaced);
      for (; static_cast<int>(open.size()) > lowest; open.pop_back()) {
        nodes[--unplaced] = open.back();
        marks_[open.back()] = kClosed;
      }
    }
  }
  std::reverse(ends.begin(), ends.end());
  return ends;
}

}  // namespace wearwise
