#include "numerics/random.hpp"

#include <boost/random/poisson_distribution.hpp>
#include <numbers>

namespace wearwise {
namespace {

std::uint64_t mix(std::uint64_t word) {
  word = (word ^ (word >> 30)) * 0xbf58476d1ce4e5b9;
  word = (word ^ (word >> 27)) * 0x94d049bb133111eb;
  return word ^ (word >> 31);
}

// The lowest layer stands for the tail beyond this point too. It is the one point from which the
// stack of 512 layers ends at the density's peak.
constexpr double kTailStart = 3.852046150368391;

double bell(double x) { return std::exp(-0.5 * x * x); }

const Ziggurat& normal_ziggurat() {
  static const Ziggurat kStack = [] {
    const double area =
        kTailStart * bell(kTailStart) +
        std::sqrt(std::numbers::pi / 2) * std::erfc(kTailStart / std::numbers::sqrt2);
    Ziggurat stack{{area / bell(kTailStart), kTailStart}, {0, bell(kTailStart)}};
    for (std::size_t i = 2; i < Ziggurat::kLayers; ++i) {
      stack.heights[i] = stack.heights[i - 1] + area / stack.half_widths[i - 1];
      stack.half_widths[i] = std::sqrt(-2 * std::log(stack.heights[i]));
    }
    stack.heights.back() = 1;
    return stack;
  }();
  return kStack;
}

}  // namespace

Random::Random(std::uint64_t seed, std::uint64_t stream) : ziggurat_(normal_ziggurat()) {
  std::uint64_t counter = mix(mix(seed) + stream);
  const auto fill = [&](auto& words) {
    for (result_type& word : words) word = mix(counter += 0x9e3779b97f4a7c15);
  };
  fill(state_);
  for (auto& words : lanes) fill(words);
}

double Random::normal_at_edge(std::size_t layer, double x) {
  if (layer > 0) {
    const double height =
        std::lerp(ziggurat_.heights[layer], ziggurat_.heights[layer + 1], uniform());
    return height < bell(x) ? x : normal();
  }
  for (;;) {  // Marsaglia's (1964) method for the tail
    const double beyond = -std::log(uniform()) / kTailStart;
    if (uniform() < bell(beyond)) return std::copysign(kTailStart + beyond, x);
  }
}

double Random::gamma_from(double d, double y, double u) {
  const auto accepts = [&] {
    return y > -1 && std::log(u) < d * (3 * std::log1p(y) - y * (3 - y * (1.5 - y)));
  };
  while (!surely_accepts(d, y, u) && !accepts()) {
    y = normal() / std::sqrt(9 * d);
    u = uniform();
  }
  return d * (1 + y) * (1 + y) * (1 + y);
}

// For a shape of at least 1.
double Random::gamma(double shape) {
  const double d = shape - 1.0 / 3;
  const double y = normal() / std::sqrt(9 * d);
  return gamma_from(d, y, uniform());
}

// Gamma(shape) is Gamma(shape + 1) times a uniform draw to the power 1 / shape. Both gamma draws
// can underflow at small shapes, so the ratio of those factors is taken in logarithms.
double Random::beta(double a, double b) {
  const double first = gamma(a < 1 ? a + 1 : a);
  double second = gamma(b < 1 ? b + 1 : b);
  if (a < 1 || b < 1) {
    double exponent = a < 1 ? -std::log(uniform()) / a : 0;
    if (b < 1) exponent += std::log(uniform()) / b;
    second *= std::exp(exponent);
  }
  return first / (first + second);
}

std::int64_t Random::poisson(double mean) {
  return boost::random::poisson_distribution<std::int64_t>(mean)(*this);
}

}  // namespace wearwise
