#include "wear/life.hpp"

#include <algorithm>

#include "numerics/approximation/adaptive.hpp"
#include "numerics/threads.hpp"

namespace wearwise::wear {
namespace {

// The shapes between which the probability of having failed changes, up to the shape `end`.
struct Window {
  Window(const RisingProcess& process, const Clock& clock, const Pack& z, const Pack& end,
         double digits) {
    // With a power below 1, late shapes take longer, so the far tail counts for more.
    const double fall = digits + 2;
    high = min(end, process.greatest_shape(z, fall + 6 * std::max(0.0, 1 / clock.power - 1)));
    // Towards shape 0, every process's tail falls at least as fast as a normal one of variance z.
    const Pack gap = max(z - high, 0);
    low = max(z - sqrt(gap * gap + 2 * fall * z), kLeastShape);
    if (clock.power != 1) {
      // The time spent failed below a shape falls as this power of it: the probability is linear in
      // the shape, and so is the time, except at age 0.
      const double order = 1 + 1 / (clock.age > 0 ? std::max(clock.power, 1.0) : clock.power);
      // It must be small beside the life too, which a far tail would dwarf.
      low = max(low, min(high, z + sqrt(z)) * std::exp(-(fall + 3) / order));
    }
    low = min(low, high);
  }

  Pack low;
  Pack high;
};

// Integrates over the time in a window: add(shape, time since the window's start, weight).
template <class Add>
void over_time(const RisingProcess& process, const Clock& clock, const Pack& z,
               const Window& window, double digits, bool alike, const Add& add) {
  const double root = std::sqrt(digits);
  const auto points = [&](const Pack& low, const Pack& high) {
    return 1 + 0.17 * digits +
           0.4 * root * root_fall(process.score(high, z), process.score(low, z));
  };
  if (clock.power == 1) {
    const double slowness = 1 / clock.speed;
    Quadrature(window.low, window.high, largest(points(window.low, window.high)), alike)
        .run([&](const Pack& shape, const Pack& weight) {
          add(shape, (shape - window.low) * slowness, weight * slowness);
        });
    return;
  }
  // Time is singular at age 0, so the rule is in the clock's logarithm, on pieces that widen
  // towards that end, where less and less happens.
  const double past = clock.speed * std::pow(clock.age, clock.power);
  const Pack first = clock.time_for(window.low);
  Pack high = window.high;
  for (double share = 0.3; any(high > window.low); share *= share) {
    const Pack low = max(window.low, (past + high) * share - past);
    const Pack reached = past + low;
    const Pack since = clock.time_for(low);
    const Pack start = clock.age + since;
    const Pack width = log1p((high - low) / reached);
    const Pack stretch = 0.5 * root * sqrt(width * (1 + 1 / clock.power)) + 0.06 * digits * width;
    Quadrature(0, width, largest(points(low, high) + stretch), alike)
        .run([&](const Pack& s, const Pack& weight) {
          const Pack elapsed = start * expm1(s * (1 / clock.power));
          add(low + reached * expm1(s), (since - first) + elapsed,
              weight * (start + elapsed) * (1 / clock.power));
        });
    high = low;
  }
}

}  // namespace

// For a large z the life is nearly normal. Where wear rises by jumps, a small probability is linear
// in the shape.
Pack rough_shape_at(const Process& process, const Pack& z, const Tails& probability) {
  const Pack deviations = rough_normal_quantile(probability);
  const RisingProcess* const rising = process.rising();
  if (rising == nullptr) {  // the root of z - shape = deviations * sqrt(shape)
    const Pack wide = (abs(deviations) + sqrt(deviations * deviations + 4 * z)) / 2;
    const Pack root = select(deviations > 0, z / wide, min(wide, sqrt(z) + z / probability.below));
    return max(root * root, kLeastShape);
  }
  const Pack spread = sqrt(z);
  const Pack normal = z - deviations * spread + 0.4 * min(spread, 1);
  const Pack linear = probability.above / rising->jump_rate(z);
  return max(select(probability.above <= 0.5, min(linear, max(normal, 0.7)), normal), kLeastShape);
}

Pack shape_at(const Process& process, const Pack& z, const Tails& probability, double rtol) {
  const Pack guess = rough_shape_at(process, z, probability);
  const Pack slope = 1 + guess * (abs(z - guess) + 0.6 * sqrt(z)) / z;
  return solve_for_shape([&](const Pack& shape) { return process.passage(shape, z); }, guess, slope,
                         probability, rtol);
}

WEARWISE_FLATTEN Exposure exposure(const RisingProcess& process, const Clock& clock, const Pack& z,
                                   const Span& span, const Precision& precision, bool alike) {
  const Window window(process, clock, z, span.shape, precision.digits);
  Pack working = 0;
  Pack failed = 0;
  over_time(process, clock, z, window, precision.digits, alike,
            [&](const Pack& shape, const Pack&, const Pack& weight) {
              const Passage passage = process.passage(shape, z);
              working += weight * passage.below;
              failed += weight * passage.above;
            });
  const Mask outlasts = window.high < span.shape;
  failed =
      (alike ? sum(failed) : failed) + select(outlasts, span.time - clock.time_for(window.high), 0);
  working = (alike ? sum(working) : working) + clock.time_for(window.low);
  return {select(failed < 0.5 * span.time, span.time - failed, working), failed};
}

Exposure stepped_exposure(const RisingProcess& process, const Clock& clock, const Pack& z,
                          double time, double step, const Precision& precision) {
  constexpr double kMostSteps = 1e5;
  const double steps = std::round(time / step);
  const Window window(process, clock, z, clock.shape_over(time), precision.digits);
  const double first =
      std::clamp(std::floor(clock.time_for(smallest(window.low)) / step), 1.0, steps);
  const double last =
      std::clamp(std::ceil(clock.time_for(largest(window.high)) / step), first, steps);
  if (last - first > kMostSteps) {
    throw Error(Status::limit,
                "An interval spans more than the limit of 100,000 times "
                "downtime_step. So small a step hardly matters: remove it.");
  }
  Exposure total{first - 1, steps - last};
  for (int k = 0; k <= last - first; ++k) {
    if (k % 1024 == 1023) checkpoint();
    const Passage passage =
        process.passage(std::max(clock.shape_over((first + k) * step), kLeastShape), z);
    total.working += passage.below;
    total.failed += passage.above;
  }
  return {total.working * step, total.failed * step};
}

// The first lane integrates the chance of failure before the median, and the others that of
// survival after it.
LifeMoments moments_about(const std::function<Tails(const Pack&)>& tails_at, double median,
                          double longest) {
  Pack reach = longest - median;
  reach.set(0, -median);
  const auto [first, second] = integrate_adaptively<2>(
      [&](double share) {
        const Tails tails = tails_at(median + share * reach);
        const Pack tail = select(reach < 0, tails.above, tails.below);
        return std::array{tail, 2 * share * tail};
      },
      1e-11, 1e-300, false);
  const Pack shifts = first * reach;
  const Pack squares = second * reach * reach;
  const double shift = shifts[0] + shifts[1];
  return {median + shift, std::sqrt(squares[0] + squares[1] - shift * shift)};
}

LifeMoments life_moments(const Process& process, const Clock& clock, double z) {
  constexpr double kDigits = 30;
  const RisingProcess* const rising = process.rising();
  if (rising == nullptr) {
    // With a power below 1, late shapes take longer, so the far tail counts for more.
    const double fall = kDigits + 10 + 12 * std::max(0.0, 1 / clock.power - 1);
    return moments_about(
        [&](const Pack& time) -> Tails {
          return process.passage(max(clock.shape_over(time), kLeastShape), z);
        },
        clock.time_for(shape_at(process, z, {0.5, 0.5})[0]),
        clock.time_for(process.greatest_shape(z, fall)[0]));
  }
  const Window window(*rising, clock, z, kGreatestShape, kDigits + 4);
  Pack first = 0;
  Pack second = 0;
  over_time(*rising, clock, z, window, kDigits, true,
            [&](const Pack& shape, const Pack& elapsed, const Pack& weight) {
              const Pack surviving = weight * process.passage(shape, z).below;
              first += surviving;
              second += 2 * elapsed * surviving;
            });
  const double mean = sum(first);
  return {clock.time_for(window.low[0]) + mean, std::sqrt(sum(second) - mean * mean)};
}

}  // namespace wearwise::wear
