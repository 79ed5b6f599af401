// Random draws that are the same on every standard library, as those of <random> are not.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <boost/random/normal_distribution.hpp>
#include <cmath>
#include <cstdint>
#include <limits>
#include <span>

namespace wearwise {

// Blackman and Vigna's xoshiro256++, seeded through SplitMix64.
class Random {
 public:
  using result_type = std::uint64_t;

  // Each (seed, stream) gives its own sequence, so work can be split without changing it.
  Random(std::uint64_t seed, std::uint64_t stream) {
    std::uint64_t counter = mix(mix(seed) + stream);
    for (std::uint64_t& word : state_) word = mix(counter += 0x9e3779b97f4a7c15);
  }

  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return std::numeric_limits<result_type>::max(); }

  result_type operator()() {
    auto& [a, b, c, d] = state_;
    const std::uint64_t result = std::rotl(a + d, 23) + a;
    const std::uint64_t shifted = b << 17;
    c ^= a;
    d ^= b;
    b ^= c;
    a ^= d;
    c ^= shifted;
    d = std::rotl(d, 45);
    return result;
  }

  // Uniform, strictly between 0 and 1.
  double uniform() {
    constexpr std::uint64_t kOne = 0x3ff0000000000000;
    return std::bit_cast<double>(kOne | ((*this)() >> 12)) - (1 - 0x1p-53);
  }

  double normal() { return boost::random::normal_distribution<double>()(*this); }

  // Gamma(shape, 1).
  double gamma(double shape) {
    if (shape >= 1) return gamma(Shape(shape));
    const double draw = gamma(Shape(shape + 1));
    return draw * std::exp(std::log(uniform()) / shape);
  }

  // Fills `draws` from Beta(a, b).
  void betas(double a, double b, std::span<double> draws) {
    const Shape first_shape(a < 1 ? a + 1 : a);
    const Shape second_shape(b < 1 ? b + 1 : b);
    for (double& draw : draws) {
      const double first = gamma(first_shape);
      double second = gamma(second_shape);
      // Both gamma draws can underflow at small shapes, so take their ratio in logarithms.
      if (std::min(a, b) < 1) {
        double exponent = a < 1 ? -std::log(uniform()) / a : 0;
        if (b < 1) exponent += std::log(uniform()) / b;
        second *= std::exp(exponent);
      }
      draw = first / (first + second);
    }
  }

  double beta(double a, double b) {
    double draw = 0;
    betas(a, b, {&draw, 1});
    return draw;
  }

 private:
  static std::uint64_t mix(std::uint64_t word) {
    word = (word ^ (word >> 30)) * 0xbf58476d1ce4e5b9;
    word = (word ^ (word >> 27)) * 0x94d049bb133111eb;
    return word ^ (word >> 31);
  }

  // Marsaglia and Tsang (2000), for a shape of at least 1.
  struct Shape {
    explicit Shape(double shape) : d(shape - 1.0 / 3), c(1 / std::sqrt(9 * d)) {}
    double d;
    double c;
  };

  double gamma(const Shape& shape) {
    const auto [d, c] = shape;
    for (;;) {
      const double x = normal();
      const double root = 1 + c * x;
      if (root <= 0) continue;
      const double v = root * root * root;
      const double u = uniform();
      const double square = x * x;
      if (u < 1 - 0.0331 * square * square) return d * v;
      if (std::log(u) < 0.5 * square + d * (1 - v + std::log(v))) return d * v;
    }
  }

  std::array<std::uint64_t, 4> state_{};
};

}  // namespace wearwise
