#include "degrading/series/runs.hpp"

#include <algorithm>

#include "degrading/run.hpp"

namespace wearwise::degrading::series {

Runs::Runs(const Policy& policy, const Clock& clock, const Precision& precision, bool wants_wear)
    : policy_(&policy),
      clock_(clock),
      precision_(precision),
      wants_wear_(wants_wear),
      interval_(policy.schedule().period()),
      trigger_(std::min(policy.rule().trigger_level(0, 0), 1.0)) {}

std::optional<Runs> Runs::of(const Policy& policy, const Pace& pace, const Precision& precision,
                             bool wants_wear, int most) {
  Runs runs(policy, pace.applied_to(policy.clock(0, 0)), precision, wants_wear);
  const Clock& clock = runs.clock_;
  const double longest = clock.time_for(
      policy.process().greatest_shape(runs.trigger_ / clock.unit, precision.depth)[0]);
  if (!(longest / runs.interval_ < most)) return std::nullopt;
  runs.tabulate(static_cast<int>(longest / runs.interval_) + 1);
  runs.sum_closed_forms();
  return runs;
}

// The term 0 is the new unit.
void Runs::tabulate(int count) {
  const RisingProcess& process = *policy_->process().rising();
  terms_.reserve(count + 1);
  laws_.reserve(count + 1);
  terms_.push_back({1, 0, 0, 0, 0});
  laws_.emplace_back();
  for (int first = 1; first <= count; first += kLanes) {
    const Pack ages = interval_ * Pack::from([&](int lane) { return first + lane; });
    const Pack shapes = clamp(clock_.shape_over(ages), kLeastShape, kGreatestShape);
    const Passage passage = process.passage(shapes, trigger_ / clock_.unit);
    const Pack mean_below = shapes * passage.below - passage.excess;
    const Pack least = process.least_increment(shapes, precision_.depth);
    const Pack greatest = process.greatest_increment(shapes, precision_.depth);
    const Pack log_shapes = log(shapes);
    const Pack log_peaks = log(process.peak(shapes));
    for (int i = 0; i < kLanes && first + i <= count; ++i) {
      terms_.push_back({passage.below[i], passage.above[i], mean_below[i], least[i], greatest[i]});
      laws_.push_back({shapes[i], log_shapes[i], log_peaks[i]});
    }
  }
}

Group Runs::start_group(int inspection) const {
  Group group{clock_, 0, 0, inspection, inspection, 0, 0};
  group.clock.age = inspection * interval_;
  group.step = std::clamp(group.clock.shape_over(interval_), kLeastShape, kGreatestShape);
  group.from_new = transposed(totals_from(group, 0, 1, precision_.depth, true))[0];
  // The wear that a sudden failure leaves depends on the level, however low that is.
  if (!(wants_wear_ && policy_->hazards().has_sudden())) {
    const Pack reach = policy_->process().greatest_increment(group.step, precision_.depth);
    group.low = std::max(1 - reach[0] * clock_.unit, 0.0);
  }
  return group;
}

void Runs::sum_closed_forms() {
  const Hazards& hazards = policy_->hazards();
  const double unit = clock_.unit;
  Group run{};
  double carried = 1;  // the chance that a run has no sudden failure, times its discount
  double worth = 1;    // the same, for all the runs and inspections so far
  for (int n = 0; n + 1 < std::ssize(terms_) && worth > 0; ++n) {
    const bool changes = n == 0 || policy_->remembers_age();
    if (changes) {
      run = start_group(n);
      if (hazards.any())
        carried = (hazards.discount(interval_) * hazards.sudden(run.clock.age, interval_).below)[0];
    }
    const Term& now = terms_[n];
    const Term& next = terms_[n + 1];
    // The units that pass the trigger in this run. Those that also fail get no preventive
    // replacement, and totals_from subtracts them.
    Pack passing = 0;
    passing.set(preventive, next.above < 0.5 ? next.above - now.above : now.below - next.below);
    passing.set(preventive_wear, (now.mean_below + run.step * now.below - next.mean_below) * unit);
    closed_form_ += worth * (now.below * run.from_new + carried * passing);
    idle_ += worth * carried * next.below;
    idle_wear_ += worth * carried * next.mean_below * unit;

    const double low = std::max(run.low, now.least * unit);
    const double high = std::min(trigger_, now.greatest * unit);
    if (low < high) {
      if (worth != 1) laws_[n].log_peak += std::log(worth);
      if (changes || groups_.empty() || groups_.back().high < low) {
        groups_.push_back(run);
        groups_.back().first = n;
        groups_.back().low = low;
      }
      groups_.back().end = n + 1;
      groups_.back().high = high;
    }
    worth *= carried * policy_->outages().after_inspection();
  }
}

Block Runs::totals_from(const Group& group, const Pack& levels, const Pack& left, double depth,
                        bool alike) const {
  const MixedLife life(policy_->process(), max(left, 1e-20) * (1 / clock_.unit));
  const Passage passage = life.passage(group.step);
  const RunTotals run = run_totals(*policy_, life, group.clock, levels, {interval_, group.step},
                                   passage, {{precision_.digits, depth}, wants_wear_, true, alike});
  Block totals{};
  totals[uptime] = run.uptime;
  totals[downtime] = run.downtime;
  totals[failures] = run.failures;
  totals[failed_wear] = run.found;
  totals[visits] = run.visits;
  totals[preventive] = -run.carried * passage.above;
  totals[preventive_wear] = -run.carried * ((levels + group.step * clock_.unit) * passage.above +
                                            passage.excess * clock_.unit);
  return totals;
}

Block Runs::integrand(const Group& group, const Pack& levels, const Pack& left,
                      double slack) const {
  const Pack wear = max(levels * (1 / clock_.unit), 1e-150);
  const double lowest = smallest(wear);
  const double highest = largest(wear);
  int first = group.first;
  int end = group.end;
  while (first < end && terms_[first].greatest < lowest) ++first;
  while (first < end && terms_[end - 1].least > highest) --end;
  const Pack density =
      policy_->process().rising()->density_sum(std::span(laws_).subspan(first, end - first), wear) *
      (1 / clock_.unit);
  // With hazards or sums of wear, the integrals over time serve other totals too.
  double depth = precision_.depth;
  if (!wants_wear_ && !policy_->hazards().any() && slack > 0)
    depth = std::min(depth, std::log(largest(density) * interval_ / slack + 1e-300));
  Block values = totals_from(group, levels, left, depth, false);
  for (int lane = 0; lane < kLanes; ++lane)
    values[lane] = density * (values[lane] - group.from_new[lane]);
  return values;
}

}  // namespace wearwise::degrading::series
