#include "degrading/simulate/steps.hpp"

#include <algorithm>

#include "numerics/draws.hpp"

namespace wearwise::degrading {
namespace {

// Places in a batch, which are worked on a pack at a time.
class Places {
 public:
  void add(std::size_t place) { places_[count_++] = place; }

  // Calls work(own) with up to eight of them at a time.
  template <class Work>
  void in_packs(const Work& work) const {
    for (std::size_t first = 0; first < count_; first += kLanes)
      work(std::span(places_).subspan(first, std::min<std::size_t>(kLanes, count_ - first)));
  }

 private:
  std::array<std::size_t, kBatchOfUnits> places_;
  std::size_t count_ = 0;
};

using OwnPlaces = std::span<const std::size_t>;

Pack gathered(const std::array<double, kBatchOfUnits>& values, OwnPlaces own) {
  return Pack::from(own.size(), [&](int lane) { return values[own[lane]]; });
}

// What a step does in standard form.
struct AddedWear {
  std::array<double, kBatchOfUnits> distance;
  std::array<double, kBatchOfUnits> shape;
  std::array<double, kBatchOfUnits> wear;
};

// Where wear can fall, a unit that ends a step below the failure level may have touched it.
void draw_touches(const Process& process, std::span<Step> steps, AddedWear& added, Random& random) {
  Places below;
  for (std::size_t i = 0; i < steps.size(); ++i) {
    if (added.wear[i] < added.distance[i]) below.add(i);
  }
  below.in_packs([&](OwnPlaces own) {
    const Pack stayed = process.stayed_below(gathered(added.shape, own), gathered(added.wear, own),
                                             gathered(added.distance, own));
    for (int lane = 0; lane < std::ssize(own); ++lane) {
      if (random.uniform() > stayed[lane]) added.wear[own[lane]] = kInfinity;
    }
  });
}

}  // namespace

void plan_steps(const Policy& policy, std::span<Step> steps) {
  for (const Decision next : {Decision::inspect_later, Decision::act_later}) {
    Places alike;
    for (std::size_t i = 0; i < steps.size(); ++i) {
      if (steps[i].unit->next() == next) alike.add(i);
    }
    alike.in_packs([&](OwnPlaces own) {
      const auto gather = [&](const auto& of) {
        return Pack::from(own.size(), [&](int lane) { return of(*steps[own[lane]].unit); });
      };
      const Pack times = policy.schedule(next).intervals(
          {gather([](const Unit& unit) { return unit.seen; }),
           gather([](const Unit& unit) { return unit.clock.age; }),
           gather([](const Unit& unit) { return unit.restart; }),
           gather([](const Unit& unit) { return unit.restart_age; })});
      for (int lane = 0; lane < std::ssize(own); ++lane) steps[own[lane]].time = times[lane];
    });
  }
}

void take_steps(const Policy& policy, std::span<Step> steps, Random& random,
                bool times_hidden_failures) {
  const Process& process = policy.process();
  const bool announced = policy.spec().announced;
  const bool rises = process.rising() != nullptr;
  AddedWear added{};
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

  std::array<bool, kBatchOfUnits> worn{};
  Places failures;
  for (std::size_t i = 0; i < steps.size(); ++i) {
    worn[i] = added.wear[i] >= added.distance[i] || added.distance[i] <= 0;
    if (worn[i] && added.distance[i] > 0 && (announced || times_hidden_failures)) failures.add(i);
  }
  // The moment of a failure comes from inverting its law, given a failure within the step.
  failures.in_packs([&](OwnPlaces own) {
    Pack uniforms;
    draw_uniforms(random, {&uniforms, 1});
    const Pack shapes = shape_at_failure(process, gathered(added.distance, own),
                                         gathered(added.shape, own), uniforms);
    for (int lane = 0; lane < std::ssize(own); ++lane) {
      const std::size_t i = own[lane];
      steps[i].working = std::min(steps[i].working, steps[i].unit->clock.time_for(shapes[lane]));
      // Take off the mean of the wear that an announced failure kept from happening.
      if (announced) added.wear[i] -= added.shape[i] - shapes[lane];
    }
  });

  for (std::size_t i = 0; i < steps.size(); ++i) {
    Step& step = steps[i];
    Unit& unit = *step.unit;
    unit.broken = unit.broken || worn[i] || step.working < step.time;
    unit.level = worn[i] && !rises ? 1 : unit.level + added.wear[i] * unit.clock.unit;
    if (announced) step.time = step.working;
    if (!announced && unit.broken) step.working = time_counted_as_working(policy, step.working);
    unit.clock.age += step.time;
  }
}

double time_counted_as_working(const Policy& policy, double working) {
  if (std::isnan(policy.spec().downtime_step)) return working;
  constexpr double kRounding = 1e-12;  // a failure at the very end of a step still spoils that step
  const double step = policy.spec().downtime_step / policy.time_unit();
  return std::floor(working / step * (1 - kRounding)) * step;
}

double draw_outage(const Policy& policy, Tally& visit, Random& random) {
  policy.to_user_units(visit);
  policy.outages().set(visit);
  const double mean = visit[kPlannedOutage] + visit[kCorrectiveOutage];
  const double period = policy.spec().poisson_period;
  if (!(mean > period)) return mean;
  const auto periods = random.poisson(mean / period - 1);
  return visit[visit[kCorrective] > 0 ? kCorrectiveOutage : kPlannedOutage] =
             period * (1 + static_cast<double>(periods));
}

}  // namespace wearwise::degrading
