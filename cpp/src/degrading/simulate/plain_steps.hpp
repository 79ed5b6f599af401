// A quicker way to move units on, for the commonest studies: wear that rises at one pace and is the
// only cause of failure, intervals that are set times or set risks, and no discounting.
#pragma once

#include <algorithm>

#include "degrading/simulate/shape_table.hpp"
#include "degrading/simulate/unit.hpp"

namespace wearwise::degrading {

// The moments of failure matter only to the totals of time, so they wait to be drawn eight at once,
// by inverting their law given a failure within the interval.
class Failures {
 public:
  explicit Failures(const Policy& policy) : policy_(policy) {}

  struct Entry {
    Clock clock;
    double distance;
    double shape;
    double time;
    double uniform;
    Tally* tally;
  };

  void add(const Entry& entry) {
    entries_[count_++] = entry;
    if (count_ == kLanes) settle();
  }

  EIGEN_DONT_INLINE void settle() {
    if (count_ == 0) return;
    const auto gather = [&](double Entry::* field) {
      return Pack::from([&](int lane) { return entries_[std::min(lane, count_ - 1)].*field; });
    };
    const Pack shapes = shape_at_failure(policy_.process(), gather(&Entry::distance),
                                         gather(&Entry::shape), gather(&Entry::uniform));
    const double step = policy_.spec().downtime_step / policy_.time_unit();
    for (int lane = 0; lane < count_; ++lane) {
      const Entry& entry = entries_[lane];
      double working = std::min(entry.clock.time_for(shapes[lane]), entry.time);
      if (!policy_.spec().announced) {
        if (!std::isnan(step)) working = std::floor(working / step * (1 - 1e-12)) * step;
        (*entry.tally)[kDowntime] += entry.time - working;
      }
      // The visit counted the wear at the interval's end. Take off the mean of what never happened.
      if (policy_.spec().announced)
        (*entry.tally)[kCorrectiveLevel] -= (entry.shape - shapes[lane]) * entry.clock.unit;
      (*entry.tally)[kUptime] += working;
    }
    count_ = 0;
  }

 private:
  const Policy& policy_;
  std::array<Entry, kLanes> entries_{};
  int count_ = 0;
};

// The time and the shape of each unit's next step.
class PlainIntervals {
 public:
  static bool suits(const Policy& policy) {
    const auto is_plain = [](const Schedule& schedule) {
      const Delay delay = schedule.delay(kNearFailure, 0);
      return schedule.memory() != Memory::since_restart &&
             (delay.is_set_time() || delay.is_set_risk());
    };
    return policy.process().rising() != nullptr && !policy.has_spread() &&
           !policy.hazards().any() && is_plain(policy.schedule()) &&
           !std::isfinite(policy.spec().schedule.number("max_interval")) &&
           (!policy.waits() || is_plain(policy.schedule(Decision::act_later)));
  }

  explicit PlainIntervals(const Policy& policy)
      : unit_(policy.clock(0, 0).unit),
        intervals_(policy, Decision::inspect_later),
        waits_(policy, policy.waits() ? Decision::act_later : Decision::inspect_later),
        steady_risk_(intervals_.delay.is_set_risk() && !policy.waits() && !policy.has_power() &&
                     !policy.accelerates()) {}

  // Each item has a `unit`, and gets its `time` and `shape`. `shapes` gets those too.
  template <class Item>
  void plan(std::span<Item> items, std::span<double> shapes) const {
    if (!steady_risk_) {
      for (std::size_t i = 0; i < items.size(); ++i) {
        plan(items[i]);
        shapes[i] = items[i].shape;
      }
      return;
    }
    // The same, where every step comes from one table and one clock.
    const double per_unit = 1 / unit_;
    for (std::size_t i = 0; i < items.size(); ++i) shapes[i] = (1 - items[i].unit.seen) * per_unit;
    intervals_.shapes(shapes.first(items.size()));
    for (std::size_t i = 0; i < items.size(); ++i) {
      const double shape = items[i].shape = shapes[i];
      items[i].time = shape * unit_;
    }
  }

 private:
  static constexpr double kNearFailure = 1 - 1e-9;

  struct Source {
    Source(const Policy& policy, Decision decision)
        : schedule(policy.schedule(decision)),
          delay(schedule.delay(kNearFailure, 0)),
          constant(schedule.memory() == Memory::nothing),
          shapes(policy.process(), delay, 1 / policy.clock(0, 0).unit) {}

    const Schedule& schedule;
    Delay delay;
    bool constant;
    ShapeTable shapes;
  };

  template <class Item>
  WEARWISE_INLINE void plan(Item& item) const {
    const Unit& unit = item.unit;
    const Source& source = unit.waiting ? waits_ : intervals_;
    if (source.delay.is_set_risk()) {
      item.shape = source.shapes((1 - unit.seen) / unit.clock.unit);
      item.time = unit.clock.time_for(item.shape);
      return;
    }
    item.time =
        (source.constant ? source.delay : source.schedule.delay(unit.seen, unit.clock.age)).time;
    item.shape = std::min(unit.clock.shape_over(item.time), kGreatestShape);
  }

  double unit_;
  Source intervals_;
  Source waits_;
  bool steady_risk_;
};

}  // namespace wearwise::degrading
