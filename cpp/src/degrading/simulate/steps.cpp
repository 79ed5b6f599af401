#include "degrading/simulate/steps.hpp"

#include <algorithm>
#include <boost/random/poisson_distribution.hpp>

namespace wearwise::degrading {
namespace {

// Collects indices, and calls work(index), where index(lane) repeats the last past the end.
template <class Work>
class InPacks {
 public:
  explicit InPacks(Work work) : work_(std::move(work)) {}

  void add(std::size_t index) {
    indices_[count_++] = index;
    if (count_ == kLanes) finish();
  }

  void finish() {
    if (count_ > 0) work_([&](int lane) { return indices_[std::min(lane, count_ - 1)]; }, count_);
    count_ = 0;
  }

 private:
  Work work_;
  std::array<std::size_t, kLanes> indices_{};
  int count_ = 0;
};

// What a step does in standard form.
struct Increments {
  std::array<double, kBatchOfUnits> distance;
  std::array<double, kBatchOfUnits> shape;
  std::array<double, kBatchOfUnits> wear;
};

// Where wear can fall, a unit that ends a step below the failure level may have touched it.
void draw_touches(const Process& process, std::span<Step> steps, Increments& added,
                  Random& random) {
  InPacks touches([&](const auto& index, int count) {
    const auto gather = [&](const auto& of) {
      return Pack::from([&](int i) { return of[index(i)]; });
    };
    const Pack stayed =
        process.stayed_below(gather(added.shape), gather(added.wear), gather(added.distance));
    for (int lane = 0; lane < count; ++lane) {
      if (random.uniform() > stayed[lane]) added.wear[index(lane)] = kInfinity;
    }
  });
  for (std::size_t i = 0; i < steps.size(); ++i) {
    if (added.wear[i] < added.distance[i]) touches.add(i);
  }
  touches.finish();
}

}  // namespace

void plan_steps(const Policy& policy, std::span<Step> steps) {
  for (const Decision next : {Decision::inspect_later, Decision::act_later}) {
    InPacks planner([&](const auto& index, int count) {
      const auto gather = [&](const auto& of) {
        return Pack::from([&](int lane) { return of(*steps[index(lane)].unit); });
      };
      const Pack times = policy.schedule(next).intervals(
          {gather([](const Unit& unit) { return unit.seen; }),
           gather([](const Unit& unit) { return unit.clock.age; }),
           gather([](const Unit& unit) { return unit.restart; }),
           gather([](const Unit& unit) { return unit.restart_age; })});
      for (int lane = 0; lane < count; ++lane) steps[index(lane)].time = times[lane];
    });
    for (std::size_t i = 0; i < steps.size(); ++i) {
      if (steps[i].unit->next() == next) planner.add(i);
    }
    planner.finish();
  }
}

void take_steps(const Policy& policy, std::span<Step> steps, Random& random,
                bool times_hidden_failures) {
  const Process& process = policy.process();
  const bool announced = policy.spec().announced;
  const bool rises = process.rising() != nullptr;
  Increments added{};
  for (std::size_t i = 0; i < steps.size(); ++i) {
    Step& step = steps[i];
    const Unit& unit = *step.unit;
    step.working =
        unit.has_failed() ? 0 : std::clamp(unit.sudden_age - unit.clock.age, 0.0, step.time);
    added.distance[i] = (1 - unit.level) / unit.clock.unit;
    added.wear[i] = added.shape[i] = std::clamp(
        unit.clock.shape_over(announced ? step.working : step.time), kLeastShape, kGreatestShape);
  }
  process.draw(random, std::span(added.wear).first(steps.size()));
  if (!rises) draw_touches(process, steps, added, random);

  // The moment of a failure comes from inverting its law, given a failure within the step.
  InPacks failures([&](const auto& index, int count) {
    const auto gather = [&](const auto& of) {
      return Pack::from([&](int i) { return of[index(i)]; });
    };
    Pack uniforms = 0.5;
    for (int lane = 0; lane < count; ++lane) uniforms.set(lane, random.uniform());
    const Pack shapes =
        shape_at_failure(process, gather(added.distance), gather(added.shape), uniforms);
    for (int lane = 0; lane < count; ++lane) {
      const std::size_t i = index(lane);
      steps[i].working = std::min(steps[i].working, steps[i].unit->clock.time_for(shapes[lane]));
      // Take off the mean of the wear that an announced failure kept from happening.
      if (announced) added.wear[i] -= added.shape[i] - shapes[lane];
    }
  });
  std::array<bool, kBatchOfUnits> worn{};
  for (std::size_t i = 0; i < steps.size(); ++i) {
    worn[i] = added.wear[i] >= added.distance[i] || added.distance[i] <= 0;
    if (worn[i] && added.distance[i] > 0 && (announced || times_hidden_failures)) failures.add(i);
  }
  failures.finish();

  const double whole = policy.spec().downtime_step / policy.time_unit();
  for (std::size_t i = 0; i < steps.size(); ++i) {
    Step& step = steps[i];
    Unit& unit = *step.unit;
    unit.broken = unit.broken || worn[i] || step.working < step.time;
    unit.level = worn[i] && !rises ? 1 : unit.level + added.wear[i] * unit.clock.unit;
    if (announced) step.time = step.working;
    if (!announced && unit.broken && !std::isnan(whole))
      step.working = std::floor(step.working / whole * (1 - 1e-12)) * whole;
    unit.clock.age += step.time;
  }
}

double draw_outage(const Policy& policy, Tally& visit, Random& random) {
  policy.to_user_units(visit);
  policy.outages().set(visit);
  const double mean = visit[kPlannedOutage] + visit[kCorrectiveOutage];
  const double period = policy.spec().poisson_period;
  if (!(mean > period)) return mean;
  const auto periods = boost::random::poisson_distribution<std::int64_t>(mean / period - 1)(random);
  return visit[visit[kCorrective] > 0 ? kCorrectiveOutage : kPlannedOutage] =
             period * (1 + static_cast<double>(periods));
}

}  // namespace wearwise::degrading
