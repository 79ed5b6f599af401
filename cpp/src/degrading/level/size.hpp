// Foresees that the equations will pass the limits on memory, so that little time is lost on them.
#pragma once

#include <vector>

#include "degrading/mesh/layout.hpp"
#include "numerics/linear/chain.hpp"

namespace wearwise::degrading {

// Merged blocks escape the chain's limit, but a state still takes 1 kB, and a link takes time.
inline constexpr std::size_t kMostStates = 1'000'000;
inline constexpr std::size_t kMostLinks = 12'000'000;

// Follows the building of the equations, and scales their size so far by the work that is left.
class SizeWatch {
 public:
  // Unless it `scales`, it goes by the size so far alone.
  void reset(const Policy& policy, const Layout& layout, bool scales);

  // A state has been found to matter, or is about to be built.
  void found(const State& state) { mark(state, found_); }
  void building(const State& state) { mark(state, entered_); }

  // The periods that are sure to need layers of their own.
  double lasting_periods() const { return lasting_periods_; }

  // Whether the equations have passed a limit, or are bound to. `layer` is being built.
  bool passes_limit(const Layout& layout, const Chain& chain, int layer) const;

 private:
  struct LayerSet {
    std::vector<bool> holds;
    double count = 0;
  };
  static void mark(const State& state, LayerSet& layers);

  bool scales_ = true;
  LayerSet found_;
  LayerSet entered_;
  double lasting_periods_ = 0;
};

// Whether solved equations would pass a limit once the cuts that `layout` has been given are made.
bool cuts_pass_limit(const Layout& layout, const Chain& chain);

}  // namespace wearwise::degrading
