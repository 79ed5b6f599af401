// Foresees that the equations will pass the limit on their size, so that little time is lost on
// them.
//
// A study is judged in about its first second, by the size that is predicted for it. One that
// passes may then grow to some times the limit, so that a low prediction seldom ends in a late
// refusal.
#pragma once

#include <optional>
#include <vector>

#include "degrading/level/calibration.hpp"
#include "degrading/mesh/layout.hpp"
#include "numerics/linear/chain.hpp"

namespace wearwise::degrading {

class Equations;

// A state takes about 1 kB.
inline constexpr double kMostStates = 1e6;

struct Size {
  double states = 0;
  double links = 0;

  Size times(double factor) const { return {factor * states, factor * links}; }
};

// What small equations say of a study's own (see pilot.hpp).
struct Pilot {
  Size of_one_age;
  double oldest = 0;  // the age at which the layers end, in periods
};

// The size of solved equations, once the cuts that `layout` has been given are made.
Size size_after_cuts(const Layout& layout, const Chain& chain);

// One way to lay out a study's ages.
enum class Attempt {
  usual,
  before_spans,  // it gives up, and does not throw, if it is too large or spans would be quicker
  after_spans,   // they have shown how old units grow, so no pilot is needed
};

class SizeWatch {
 public:
  // Starts on a study. All three must outlive the solve.
  void start(const Policy& policy, const Tolerance& tolerance, const ErrorModel& errors);

  // Starts on a pilot, which gives up if this many copies of it would pass the limit.
  void start_pilot(const Policy& policy, double copies);

  void start_attempt(const Layout& layout, Attempt attempt);

  // A state has been found to matter.
  void found(const State& state) { mark(state, found_); }

  // Whether a state may be built. This and the next return false to give up.
  bool allows(const Equations& equations, const State& state);

  // Whether solved equations may be built again with the cuts that their layout has been given.
  bool allows_cuts(const Equations& equations);

  // Whether so much has been built that a refusal would now be late.
  bool took_long(const Chain& chain) const;

 private:
  struct LayerSet {
    std::vector<bool> holds;
    double count = 0;
  };
  static void mark(const State& state, LayerSet& layers);

  bool prefers_spans(const History& history, std::size_t blocks) const;
  double scaled_growth(const History& history) const;
  double ages_to_come(const Layout& layout, const History& history, double oldest) const;
  double predicted_by_pilot(const Equations& equations, const History& history);
  bool is_early(const Chain& chain) const;
  bool allows_share(double share, const Chain& chain) const;
  bool is_pilot() const { return tolerance_ == nullptr; }

  const Policy* policy_ = nullptr;
  const Tolerance* tolerance_ = nullptr;  // none for a pilot
  const ErrorModel* errors_ = nullptr;
  double copies_ = 1;
  std::optional<Pilot> pilot_;

  // For the attempt in hand.
  std::size_t earlier_links_ = 0;  // that the passes before this one built
  Attempt attempt_ = Attempt::usual;
  bool is_first_mesh_ = true;
  bool has_headroom_ = false;
  double lasting_periods_ = 0;  // that are sure to need layers of their own
  LayerSet found_;
  LayerSet entered_;
};

}  // namespace wearwise::degrading
