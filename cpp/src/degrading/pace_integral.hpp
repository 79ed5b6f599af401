// The integral of a cycle's totals over the pace, for a solver that treats each pace apart.
#pragma once

#include <span>
#include <vector>

#include "degrading/policy/policy.hpp"

namespace wearwise::degrading {

class PaceIntegral {
 public:
  // The share of the tolerance that each of the two errors may take before the rule is improved.
  static constexpr double kShare = 0.12;

  struct Errors {
    Pack spacing;  // of the nodes
    Pack range;    // from the slower paces beyond the last node
  };

  // `policy` must outlive the result.
  PaceIntegral(const Policy& policy, const Tolerance& tolerance);

  // From the fastest on, so that adding slower ones renumbers none. Empty if there is no spread.
  std::span<const Pace> paces() const { return paces_; }

  // For eight integrals, from each pace's term in them.
  Errors errors(std::span<const Pack> terms) const;

  // Adds paces, given each error as a multiple of its share. False if neither is too large.
  bool improve(double spacing_excess, double range_excess);

 private:
  void choose_paces();

  const Policy& policy_;
  double digits_ = 0;
  PaceRange range_{};
  std::vector<Pace> paces_;
};

}  // namespace wearwise::degrading
