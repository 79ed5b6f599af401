#include "degrading/control/age_level/step.hpp"

#include "degrading/kernels.hpp"

namespace wearwise::control {
namespace {

// Gauss points for a cell over which a density is nearly constant, and for each standard deviation
// of the increment that the cell spans. They integrate a normal density to about 1e-8.
constexpr double kFewestPoints = 3;
constexpr double kPointsPerDeviation = 2;

void add_landed(Moments& total, const Pack& weight, const Block& moments) {
  for (std::size_t power = 0; power < total.size(); ++power)
    total[power] += weight * moments[power];
}

// Adds `weight` times the moments in each cell, for the survivors of one pace. `unit` and `shape`
// give that pace's increment in standard form.
void add_survivors(const wear::Process& process, const Knots& knots, const Pack& levels,
                   double unit, double shape, const Precision& precision, const Pack& weight,
                   std::vector<Moments>& moments) {
  if (const wear::RisingProcess* const rising = process.rising()) {
    const degrading::Increments increments(*rising, Nodes(levels), unit, shape, precision);
    const int last = knots.cell_at(increments.highest());
    for (int cell = knots.cell_at(increments.lowest()); cell <= last; ++cell) {
      Block own{};
      if (increments.land(knots.level(cell), knots.level(cell + 1), own))
        add_landed(moments[cell], weight, own);
    }
    return;
  }
  const Pack least = process.least_increment(shape, precision.depth);
  const Pack greatest = process.greatest_increment(shape, precision.depth);
  const Pack peak = process.log_density_at_mean(shape);
  const Pack to_failure = (1 - levels) * (1 / unit);
  const int last = knots.cell_at(largest(levels + greatest * unit));
  for (int cell = knots.cell_at(smallest(levels + least * unit)); cell <= last; ++cell) {
    const double width = (knots.level(cell + 1) - knots.level(cell)) / unit;
    const Pack start = (knots.level(cell) - levels) * (1 / unit);
    const Pack low = max(start, least);
    const Pack high = max(min(start + width, greatest), low);
    const double deviations = largest(high - low) / std::sqrt(shape);
    Block own{};
    Quadrature(low, high, kFewestPoints + kPointsPerDeviation * deviations, false)
        .run([&](const Pack& increment, const Pack& share) {
          const Pack density = exp(peak + process.log_density_ratio(shape, increment));
          const Pack stayed = process.stayed_below(shape, min(increment, to_failure), to_failure);
          add_moments(own, (increment - start) * (2 / width) - 1, share * density * stayed);
        });
    add_landed(moments[cell], weight, own);
  }
}

}  // namespace

Step build_step(const degrading::Asset& asset, const Knots& knots, double age, double time,
                const degrading::RunRequest& request) {
  const wear::Process& process = asset.process();
  const wear::Clock clock = asset.clock(0, age);
  const double shape = std::clamp(clock.shape_over(time), wear::kLeastShape, wear::kGreatestShape);
  const double past_shape = age > 0 ? asset.clock(0, 0).shape_over(age) : 0;
  const auto [digits, depth] = request.precision;

  Step step;
  for (int block = 0; block < knots.blocks(); ++block) {
    const Pack levels = knots.working_levels(block);
    const wear::MixedLife life =
        asset.life((1 - levels) * (1 / clock.unit), {levels * (1 / clock.unit), past_shape}, depth);
    const wear::Passage passage = life.passage(shape);
    const degrading::RunTotals run =
        run_totals(asset, life, clock, levels, {time, shape}, passage, request);
    std::vector<Moments> moments(knots.count(), Moments{0, 0, 0, 0});
    Pack failed_pace = 0;
    life.for_each_pace([&](const wear::Pace& pace, const Pack& weight) {
      const double own_shape = shape * pace.shape_factor;
      // The less likely a pace is, the less its tails and its last digits matter.
      const double rarity = -std::log(largest(weight));
      if (rarity < depth) {
        add_survivors(process, knots, levels, pace.applied_to(clock).unit, own_shape,
                      {std::min(digits, depth - rarity), depth - rarity}, weight, moments);
      }
      if (!request.wants_wear || process.rising() == nullptr) return;
      const Pack lasts = process.passage(own_shape, life.z() * (1 / pace.unit_factor)).below;
      failed_pace += weight * pace.value * (asset.hazards().discount(time) - run.carried * lasts);
    });
    step.push_back({run.uptime, run.downtime, run.failures, run.found, failed_pace,
                    knots.transition(moments, passage.below * run.carried)});
  }
  return step;
}

void interpolate(const Step* three, double position, Step& result) {
  const std::array factors{position * (position - 1) / 2, 1 - position * position,
                           position * (position + 1) / 2};
  result.resize(three->size());
  for (std::size_t block = 0; block < result.size(); ++block) {
    StepBlock& total = result[block];
    for (const auto part : {&StepBlock::uptime, &StepBlock::downtime, &StepBlock::failures,
                            &StepBlock::found, &StepBlock::failed_pace}) {
      total.*part = 0;
      for (int k = 0; k < 3; ++k) total.*part += three[k][block].*part * factors[k];
    }
    int first = std::numeric_limits<int>::max();
    int end = 0;
    total.survivors.mass = 0;
    for (int k = 0; k < 3; ++k) {
      const Transition& own = three[k][block].survivors;
      total.survivors.mass += own.mass * factors[k];
      if (own.weights.empty()) continue;
      first = std::min(first, own.first);
      end = std::max(end, own.first + static_cast<int>(own.weights.size()));
    }
    total.survivors.first = first = std::min(first, end);
    for (const auto part : {&Transition::weights, &Transition::margin_weights}) {
      std::vector<Pack>& sums = total.survivors.*part;
      sums.assign(end - first, 0);
      for (int k = 0; k < 3; ++k) {
        const Transition& own = three[k][block].survivors;
        for (std::size_t m = 0; m < own.weights.size(); ++m)
          sums[own.first - first + m] += (own.*part)[m] * factors[k];
      }
    }
  }
}

void add_forward(const Transition& transition, const Pack& mass, AtKnots& later) {
  for (std::size_t m = 0; m < transition.weights.size(); ++m)
    later[transition.first + m] += sum(mass * transition.weights[m]);
}

// Some weights are negative, and so can some masses be. To drop those would add to the total.
AtKnots step_forward(const Step& step, const AtKnots& mass) {
  AtKnots later(mass.size());
  for (int block = 0; block < std::ssize(mass) / kLanes; ++block) {
    if (largest(abs(block_of(mass, block))) > kNegligibleMass)
      add_forward(step[block].survivors, block_of(mass, block), later);
  }
  return later;
}

std::vector<Transition> build_repair(const degrading::Asset& asset, const Knots& knots,
                                     const Precision& precision) {
  const degrading::Fractions fractions(asset.spec().repair_a, asset.spec().repair_b, precision);
  std::vector<Transition> repair;
  for (int block = 0; block < knots.blocks(); ++block) {
    const Nodes found(max(knots.working_levels(block), 1e-100));
    std::vector<Moments> moments(knots.count(), Moments{0, 0, 0, 0});
    for (int cell = 0; cell + 1 < knots.count(); ++cell) {
      Block own{};
      if (fractions.land(0, found, knots.level(cell), knots.level(cell + 1), own))
        add_landed(moments[cell], 1, own);
    }
    repair.push_back(knots.transition(moments, 1));
  }
  return repair;
}

}  // namespace wearwise::control
