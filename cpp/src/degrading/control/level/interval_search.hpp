// The search for the best time to the next visit, from one level.
#pragma once

#include <algorithm>
#include <vector>

#include "degrading/control/level/problem.hpp"

namespace wearwise::control {

// The rounding of a value, as a share of the largest.
inline constexpr double kRounding = 1e-12;

// How far above the true minimum a search may stop.
struct SearchTolerance {
  double rate;      // for each unit of working time
  double rounding;  // the rounding of a value

  double of(const Run& run) const { return rate * run.working + rounding; }
};

// Keeps every run that it has tried, in order of time, so that later searches are nearly free.
class IntervalSearch {
 public:
  IntervalSearch(const Problem& problem, const Vector& knots, double level)
      : problem_(&problem), knots_(&knots), level_(level) {
    for (const double time : problem.trial_times(level)) {
      runs_.push_back(problem.run(knots, level, time));
    }
  }

  struct Minimum {
    const Run* run;  // until the next search
    double value;
  };

  // The least of objective(run) over all times. More runs are tried around each local minimum,
  // until no convex function through them could fall below the least by more than the tolerance.
  template <class Objective>
  Minimum minimise(const Objective& objective, const SearchTolerance& tolerance) {
    values_.clear();
    for (const Run& run : runs_) values_.push_back(objective(run));
    double least = *std::min_element(values_.begin(), values_.end());
    for (std::size_t i = 0; i + 1 < runs_.size(); ++i) {
      for (int probes = 0; is_local_minimum(i); ++probes) {
        const double allowed = tolerance.of(runs_[i]);
        if (!(values_[i] - depth(i) < least - allowed)) break;
        const double time = probe(i, allowed, probes);
        const bool later = time > runs_[i].time;
        const auto place = static_cast<std::ptrdiff_t>(later ? i + 1 : i);
        const auto run = runs_.insert(runs_.begin() + place, problem_->run(*knots_, level_, time));
        const double value = *values_.insert(values_.begin() + place, objective(*run));
        least = std::min(least, value);
        if (values_[i + 1] < values_[i]) ++i;
      }
    }
    const auto best = std::min_element(values_.begin(), values_.end());
    return {&runs_[best - values_.begin()], *best};
  }

 private:
  // The first run stands for no time at all. Once the second is within this factor of it, or two
  // runs differ by less than this share of their time, nothing between them differs from both.
  static constexpr double kInstantRatio = 1e5;
  static constexpr double kNarrowestGap = 1e-9;

  // Parabolic steps can stall on one side. After this many, every second probe instead goes this
  // far into the wider gap, as in a golden-section search.
  static constexpr int kParabolicProbes = 6;
  static constexpr double kSectionShare = 0.4;

  // A probe keeps from the best run by this share of the distance over which the parabola rises by
  // the tolerance, so that one on each side ends the search. It also keeps this share of the gap.
  static constexpr double kClosingShare = 0.6;
  static constexpr double kLeastStepShare = 1e-3;

  bool is_local_minimum(std::size_t i) const {
    return values_[i] <= values_[i + 1] && (i == 0 || values_[i] <= values_[i - 1]);
  }

  double width(std::size_t i) const { return runs_[i + 1].time - runs_[i].time; }
  double slope(std::size_t i) const { return (values_[i + 1] - values_[i]) / width(i); }

  // How far a convex function can fall below the local minimum at run i.
  double depth(std::size_t i) const {
    if (i == 0) {
      const bool resolved =
          runs_[1].time < kInstantRatio * runs_[0].time || slope(1) <= 2 * slope(0);
      return resolved ? 0 : (slope(1) - slope(0)) * width(0);
    }
    if (width(i - 1) + width(i) < kNarrowestGap * runs_[i].time) return 0;
    return std::max(-slope(i - 1) * width(i), slope(i) * width(i - 1));
  }

  // The next time to try: the vertex of the parabola through three runs, kept far enough from them
  // to tell something new.
  double probe(std::size_t i, double allowed, int probes) const {
    if (i == 0) return runs_[1].time / 4;
    const double before = width(i - 1);
    const double after = width(i);
    const double wider = after > before ? after : -before;
    if (probes >= kParabolicProbes && probes % 2 == 0) return runs_[i].time + kSectionShare * wider;
    const double curvature = (slope(i) - slope(i - 1)) / (before + after);
    const double step = (after - slope(i) / curvature) / 2;
    const double least = std::clamp(kClosingShare * std::sqrt(allowed / curvature),
                                    kLeastStepShare * std::abs(wider), std::abs(wider) / 2);
    return runs_[i].time + (std::abs(step) > least ? step : std::copysign(least, wider));
  }

  const Problem* problem_;
  const Vector* knots_;
  double level_;
  std::vector<Run> runs_;
  std::vector<double> values_;
};

}  // namespace wearwise::control
