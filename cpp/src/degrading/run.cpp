#include "degrading/run.hpp"

namespace wearwise::degrading {
namespace {

// With downtime_step, time spent failed counts in whole steps.
Exposure in_whole_steps(const Asset& asset, const MixedLife& life, const Clock& clock,
                        const Pack& times, const Precision& precision) {
  Exposure total{0, 0};
  life.for_each_pace([&](const Pace& pace, const Pack& weight) {
    // Once for each distinct time, from the shortest on.
    double time = smallest(times);
    while (time < kInfinity) {
      const Exposure spent = stepped_exposure(
          *asset.process().rising(), pace.applied_to(clock), life.z() * (1 / pace.unit_factor),
          time, asset.spec().downtime_step / asset.time_unit(), precision);
      const Pack own = select(abs(times - time) > 0, 0, weight);
      total.working += own * spent.working;
      total.failed += own * spent.failed;
      time = smallest(select(times > time, times, kInfinity));
    }
  });
  return total;
}

// The mean wear, in standard form, that an announced failure keeps from happening.
Pack wear_cut_short(const MixedLife& life, const Pack& shape, const RunRequest& request) {
  const Clock by_shape{1, 1, 1, 0};
  Pack total = 0;
  life.for_each_pace([&](const Pace& pace, const Pack& weight) {
    const MixedLife own(life.process(), life.z() * (1 / pace.unit_factor));
    const Pack span = shape * pace.shape_factor;
    const Exposure spent = own.exposure(by_shape, {span, span}, own.passage(span).above, {},
                                        request.precision, request.alike);
    total += weight * pace.unit_factor * spent.failed;
  });
  return total;
}

Pack mean_pace(const MixedLife& life) {
  Pack total = 0;
  life.for_each_pace([&](const Pace& pace, const Pack& weight) { total += weight * pace.value; });
  return total;
}

}  // namespace

bool knows_wear_at_failure(const Asset& asset) {
  if (asset.process().rising() == nullptr) return !asset.hazards().has_sudden();
  return !(asset.spec().announced && asset.hazards().any());
}

RunTotals run_totals(const Asset& asset, const MixedLife& life, const Clock& clock,
                     const Pack& levels, const Span& span, const Passage& passage,
                     const RunRequest& request) {
  const Spec& spec = asset.spec();
  const Hazards& hazards = asset.hazards();
  Exposure spent{span.time, 0};
  if (request.wants_times || hazards.discounts()) {
    spent =
        std::isnan(spec.downtime_step) || spec.announced
            ? life.exposure(clock, span, passage.above, hazards, request.precision, request.alike)
            : in_whole_steps(asset, life, clock, span.time, request.precision);
  }
  RunTotals run{spent.working,
                spec.announced ? 0 : spent.failed,
                passage.above,
                0,
                spec.announced ? passage.below : 1,
                1};
  Pack sudden = 0;
  if (hazards.any()) {
    const Pack worth = hazards.discount(span.time);
    const Tails other = hazards.sudden(clock.age, span.time);
    sudden = worth * other.above;
    run.carried = worth * other.below;
    run.failures = sudden + run.carried * passage.above;
    run.visits = spec.announced ? run.carried * passage.below : worth;
    // An announced failure is paid for when it happens. This is its integral by parts.
    if (spec.announced) run.failures += hazards.discount_rate * spent.failed;
  }
  if (!request.wants_wear) return run;
  if (asset.process().rising() == nullptr || !knows_wear_at_failure(asset)) {
    run.found = run.failures;  // at the failure level
    return run;
  }
  const Pack unworn = spec.announced ? wear_cut_short(life, span.shape, request) : 0;
  run.found = run.carried * ((levels + span.shape * clock.unit) * passage.above +
                             (passage.excess - unworn) * clock.unit);
  if (hazards.has_sudden())
    run.found += sudden * (levels + mean_pace(life) * span.shape * clock.unit);
  return run;
}

}  // namespace wearwise::degrading
