// Random draws that are the same on every standard library, as those of <random> are not.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <boost/random/normal_distribution.hpp>
#include <cmath>
#include <cstdint>
#include <limits>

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
    return (static_cast<double>(static_cast<std::int64_t>((*this)() >> 12)) + 0.5) * 0x1p-52;
  }

  double normal() { return boost::random::normal_distribution<double>()(*this); }

  // Gamma(shape, 1).
  double gamma(double shape) {
    if (shape >= 1) return large_gamma(shape);
    const double draw = large_gamma(shape + 1);
    return draw * std::exp(std::log(uniform()) / shape);
  }

  double beta(double a, double b) {
    const double first = large_gamma(a < 1 ? a + 1 : a);
    const double second = large_gamma(b < 1 ? b + 1 : b);
    if (std::min(a, b) >= 1) return first / (first + second);
    // Both gamma draws can underflow at small shapes, so take their ratio in logarithms.
    double exponent = a < 1 ? -std::log(uniform()) / a : 0;
    if (b < 1) exponent += std::log(uniform()) / b;
    return first / (first + second * std::exp(exponent));
  }

 private:
  static std::uint64_t mix(std::uint64_t word) {
    word = (word ^ (word >> 30)) * 0xbf58476d1ce4e5b9;
    word = (word ^ (word >> 27)) * 0x94d049bb133111eb;
    return word ^ (word >> 31);
  }

  // Marsaglia and Tsang (2000), for a shape of at least 1.
  double large_gamma(double shape) {
    const double d = shape - 1.0 / 3;
    const double c = 1 / std::sqrt(9 * d);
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
