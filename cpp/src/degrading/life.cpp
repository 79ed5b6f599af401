#include "degrading/life.hpp"

#include <algorithm>

#include "numerics/error.hpp"
#include "numerics/roots.hpp"
#include "numerics/threads.hpp"

namespace wearwise::degrading {
namespace {

// The shapes between which the probability of having failed changes, up to the shape `end`.
struct Window {
  Window(const Family& family, const Pace& pace, const Pack& z, const Pack& end, double digits) {
    // With a power below 1, late shapes take longer, so the far tail counts for more.
    const double fall = digits + 2;
    high = min(end, family.greatest_shape(z, fall + 6 * std::max(0.0, 1 / pace.power - 1)));
    // Towards shape 0, every family's tail falls at least as fast as a normal one of variance z.
    const Pack gap = max(z - high, 0);
    low = max(z - sqrt(gap * gap + 2 * fall * z), kLeastShape);
    if (pace.power != 1) {
      // The time spent failed below a shape falls as this power of it: the probability is linear in
      // the shape, and so is the time, except at age 0.
      const double order = 1 + 1 / (pace.age > 0 ? std::max(pace.power, 1.0) : pace.power);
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
void over_time(const Family& family, const Pace& pace, const Pack& z, const Window& window,
               double digits, bool alike, const Add& add) {
  const double root = std::sqrt(digits);
  const auto points = [&](const Pack& low, const Pack& high) {
    return 1 + 0.17 * digits + 0.4 * root * root_fall(family.score(high, z), family.score(low, z));
  };
  if (pace.power == 1) {
    const double slowness = 1 / pace.speed;
    Quadrature(window.low, window.high, largest(points(window.low, window.high)), alike)
        .run([&](const Pack& shape, const Pack& weight) {
          add(shape, (shape - window.low) * slowness, weight * slowness);
        });
    return;
  }
  // Time is singular at age 0, so the rule is in the clock's logarithm, on pieces that widen
  // towards that end, where less and less happens.
  const double past = pace.speed * std::pow(pace.age, pace.power);
  const Pack first = pace.time_for(window.low);
  Pack high = window.high;
  for (double share = 0.3; any(high > window.low); share *= share) {
    const Pack low = max(window.low, (past + high) * share - past);
    const Pack clock = past + low;
    const Pack since = pace.time_for(low);
    const Pack start = pace.age + since;
    const Pack width = log1p((high - low) / clock);
    const Pack stretch = 0.5 * root * sqrt(width * (1 + 1 / pace.power)) + 0.06 * digits * width;
    Quadrature(0, width, largest(points(low, high) + stretch), alike)
        .run([&](const Pack& s, const Pack& weight) {
          const Pack elapsed = start * expm1(s * (1 / pace.power));
          add(low + clock * expm1(s), (since - first) + elapsed,
              weight * (start + elapsed) * (1 / pace.power));
        });
    high = low;
  }
}

}  // namespace

// For a large z the life is nearly normal. For a small probability, that is linear in the shape.
Pack rough_shape_at(const Family& family, const Pack& z, const Tails& probability) {
  const Mask early = probability.above <= 0.5;
  const Pack target = log(select(early, probability.above, probability.below));

  // The standard normal quantile, to 3e-3 (Abramowitz and Stegun, 26.2.22).
  const Pack t = sqrt(-2 * target);
  const Pack tail = t - (2.30753 + 0.27061 * t) / (1 + t * (0.99229 + 0.04481 * t));
  const Pack spread = sqrt(z);
  const Pack normal = z + select(early, -tail, tail) * spread + 0.4 * min(spread, 1);
  const Pack linear = probability.above / family.jump_rate(z);
  return max(select(early, min(linear, max(normal, 0.7)), normal), kLeastShape);
}

// The secant method on the logarithms of the shape and of the smaller tail, within a bracket.
Pack shape_at(const Family& family, const Pack& z, const Tails& probability, double rtol) {
  const Mask early = probability.above <= 0.5;
  const Pack target = log(select(early, probability.above, probability.below));
  Pack shape = rough_shape_at(family, z, probability);
  Pack slope = 1 + shape * (abs(z - shape) + 0.6 * sqrt(z)) / z;
  Pack low = kLeastShape;
  Pack high = kGreatestShape;
  Pack step = 0;
  Pack previous = 0;
  Mask active = shape > 0;
  for (int iteration = 0; iteration < 300; ++iteration) {
    const Passage passage = family.passage(shape, z);
    const Pack miss = log(max(select(early, passage.above, passage.below), 1e-320)) - target;
    const Pack residual = select(early, miss, -miss);
    low = select(residual < 0, shape, low);
    high = select(residual < 0, high, shape);
    if (iteration > 0) {
      const Pack secant = (residual - previous) / step;
      slope = select((secant > 0) & (abs(step) > 1e-13), secant, 0.3 * slope);
    }
    // The next error goes as the product of the last two.
    const Pack next_error = abs(residual) * (iteration > 0 ? min(abs(previous), 1) : Pack(1));
    step = clamp(-residual / slope, -4, 2);
    Pack next = shape * exp(step);
    const Mask inside = (next >= low) & (next <= high);
    if (!all(inside)) {
      next = select(inside, next, sqrt(low * high));
      step = select(inside, step, log1p((next - shape) / shape));
    }
    shape = select(active, next, shape);
    active = active & !((inside & (next_error < rtol)) | (high - low < 1e-14 * high));
    if (!any(active)) return shape;
    previous = residual;
  }
  throw Error(Status::inaccurate, "No time was found at which failure has the probability " +
                                      shown(smallest(probability.above)) +
                                      ". Use a less extreme one.");
}

Pack shape_at_failure(const Family& family, const Pack& z, const Pack& shape, const Pack& uniform) {
  const Passage whole = family.passage(shape, z);
  const Tails within{whole.below + (1 - uniform) * whole.above, max(uniform * whole.above, 1e-100)};
  return min(shape_at(family, z, within, 1e-4), shape);
}

WEARWISE_FLATTEN Exposure exposure(const Family& family, const Pace& pace, const Pack& z,
                                   const Span& span, const Precision& precision, bool alike) {
  const Window window(family, pace, z, span.shape, precision.digits);
  Pack working = 0;
  Pack failed = 0;
  over_time(family, pace, z, window, precision.digits, alike,
            [&](const Pack& shape, const Pack&, const Pack& weight) {
              const Passage passage = family.passage(shape, z);
              working += weight * passage.below;
              failed += weight * passage.above;
            });
  const Mask outlasts = window.high < span.shape;
  failed =
      (alike ? sum(failed) : failed) + select(outlasts, span.time - pace.time_for(window.high), 0);
  working = (alike ? sum(working) : working) + pace.time_for(window.low);
  return {select(failed < 0.5 * span.time, span.time - failed, working), failed};
}

Exposure stepped_exposure(const Family& family, const Pace& pace, const Pack& z, double time,
                          double step, const Precision& precision) {
  constexpr double kMostSteps = 1e5;
  const double steps = std::round(time / step);
  const Window window(family, pace, z, pace.shape_over(time), precision.digits);
  const double first =
      std::clamp(std::floor(pace.time_for(smallest(window.low)) / step), 1.0, steps);
  const double last =
      std::clamp(std::ceil(pace.time_for(largest(window.high)) / step), first, steps);
  if (last - first > kMostSteps) {
    throw Error(Status::limit,
                "An interval spans more than the limit of 100,000 times "
                "downtime_step. So small a step hardly matters: remove it.");
  }
  Exposure total{first - 1, steps - last};
  for (int k = 0; k <= last - first; ++k) {
    if (k % 1024 == 1023) checkpoint();
    const Passage passage =
        family.passage(std::max(pace.shape_over((first + k) * step), kLeastShape), z);
    total.working += passage.below;
    total.failed += passage.above;
  }
  return {total.working * step, total.failed * step};
}

LifeMoments life_moments(const Family& family, const Pace& pace, double z) {
  constexpr double kDigits = 30;
  const Window window(family, pace, z, kGreatestShape, kDigits + 4);
  Pack first = 0;
  Pack second = 0;
  over_time(family, pace, z, window, kDigits, true,
            [&](const Pack& shape, const Pack& elapsed, const Pack& weight) {
              const Pack surviving = weight * family.passage(shape, z).below;
              first += surviving;
              second += 2 * elapsed * surviving;
            });
  const double mean = sum(first);
  return {pace.time_for(window.low[0]) + mean, std::sqrt(sum(second) - mean * mean)};
}

double distance_at_deviation(const Family& family, const Pace& pace, double deviation,
                             double most) {
  const auto miss = [&](double log_z) {
    return std::log(life_moments(family, pace, std::exp(log_z)).deviation / deviation);
  };
  // For a large z the variance, as a shape, is about z. Widen from there to a bracket.
  const double top = std::log(most);
  const double bottom = top - 36;  // less than a level can tell from the failure level
  double near = std::clamp(2 * std::log(pace.shape_over(deviation)) + 0.05, bottom, top);
  double miss_near = miss(near);
  for (double reach = std::max(2.5 * std::abs(miss_near), 1e-6);; reach *= 3) {
    const double far = std::clamp(near + (miss_near < 0 ? reach : -reach), bottom, top);
    if (far == near) return far == top ? most : 0;
    const double miss_far = miss(far);
    if (!(miss_near * miss_far > 0)) {
      return std::exp(far > near ? find_root(miss, near, far, miss_near, miss_far, 1e-11)
                                 : find_root(miss, far, near, miss_far, miss_near, 1e-11));
    }
    near = far;
    miss_near = miss_far;
  }
}

}  // namespace wearwise::degrading
