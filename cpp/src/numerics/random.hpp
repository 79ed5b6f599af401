// Random draws that are the same on every standard library, as those of <random> are not.
// These are made one at a time. draws.hpp makes many at once.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>

namespace wearwise {

// Marsaglia and Tsang's (2000) ziggurat: a stack of layers of equal area that covers the normal
// density. A point in a layer is kept at once if it lies within the width of the next one up.
struct Ziggurat {
  static constexpr std::size_t kLayers = 512;
  std::array<double, kLayers + 1> half_widths;
  std::array<double, kLayers + 1> heights;  // of each layer's floor
};

// Blackman and Vigna's xoshiro256++, seeded through SplitMix64.
class Random {
 public:
  using result_type = std::uint64_t;

  // Each (seed, stream) gives its own sequence, so work can be split without changing it.
  Random(std::uint64_t seed, std::uint64_t stream);

  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return std::numeric_limits<result_type>::max(); }

  result_type operator()() {
    auto& [a, b, c, d] = state_;
    const result_type result = std::rotl(a + d, 23) + a;
    const result_type shifted = b << 17;
    c ^= a;
    d ^= b;
    b ^= c;
    a ^= d;
    c ^= shifted;
    d = std::rotl(d, 45);
    return result;
  }

  // A uniform draw from [1, 2), less this, lies strictly between 0 and 1.
  static constexpr double kAlmostOne = 1 - 0x1p-53;

  double uniform() { return from_one_to_two() - kAlmostOne; }
  double normal() { return normal_from(from_one_to_two()); }
  double beta(double a, double b);
  std::int64_t poisson(double mean);

  // Turns a uniform draw from [1, 2) into a standard normal one. Its last bits choose the layer.
  double normal_from(double uniform) {
    const std::size_t layer = std::bit_cast<result_type>(uniform) % Ziggurat::kLayers;
    const double x = (2 * uniform - 3) * ziggurat_.half_widths[layer];
    if (std::abs(x) < ziggurat_.half_widths[layer + 1]) [[likely]]
      return x;
    return normal_at_edge(layer, x);
  }

  // Marsaglia and Tsang (2000) draw Gamma(d + 1/3), for a shape of at least 1, as d (1 + y)^3. Here
  // y is normal with the variance 1 / 9d, and must pass a test. This bound on the test, from the
  // next term of its logarithm, settles nearly every case.
  template <class Number>
  static auto surely_accepts(const Number& d, const Number& y, const Number& uniform) {
    using std::min;
    return 0.75 * d * (y * y) * (y * y) < (1 - uniform) * min(Number(1), 1 + y);
  }

  // Finishes such a draw from its first trial.
  double gamma_from(double d, double y, double uniform);

  // The states of eight more generators, word by word, for draws.hpp.
  std::array<std::array<result_type, 8>, 4> lanes{};

 private:
  double from_one_to_two() {
    return std::bit_cast<double>(std::bit_cast<result_type>(1.0) | ((*this)() >> 12));
  }

  double normal_at_edge(std::size_t layer, double x);
  double gamma(double shape);

  const Ziggurat& ziggurat_;
  std::array<result_type, 4> state_{};
};

}  // namespace wearwise
