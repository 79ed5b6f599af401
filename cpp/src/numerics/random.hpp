// Random draws that are the same on every standard library, as those of <random> are not.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <limits>
#include <numbers>
#include <span>

#include "numerics/pack.hpp"

namespace wearwise {

// Blackman and Vigna's xoshiro256++, seeded through SplitMix64: one generator for single draws, and
// one for each lane of a pack.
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

  // Uniform, strictly between 0 and 1.
  double uniform() {
    return std::bit_cast<double>(std::bit_cast<result_type>(1.0) | ((*this)() >> 12)) - kAlmostOne;
  }
  void uniforms(std::span<Pack> draws);

  double normal();
  double beta(double a, double b);
  void betas(double a, double b, std::span<double> draws);

  // Replaces each shape by a draw from Gamma(shape, 1).
  void gammas(std::span<double> shapes);

  // Replaces each value by draw(value, normal, uniform), which works on packs, and gets a standard
  // normal and a uniform draw for each value.
  template <class Draw>
  WEARWISE_INLINE void transform(std::span<double> values, const Draw& draw) {
    constexpr std::size_t kPair = std::size_t{2} * kLanes;
    constexpr std::size_t kMostPairs = 4;
    for (; !values.empty(); values = values.subspan(std::min(values.size(), kMostPairs * kPair))) {
      const std::size_t count = std::min(values.size(), kMostPairs * kPair);
      const std::size_t pairs = (count + kPair - 1) / kPair;
      double padded[kMostPairs * kPair];
      std::fill(std::copy_n(values.data(), count, padded), padded + pairs * kPair, 1.0);
      Pack inputs[4 * kMostPairs];
      uniforms({inputs, 4 * pairs});
      for (std::size_t i = 0; i < pairs; ++i) to_normals(inputs[4 * i], inputs[4 * i + 2]);
      for (std::size_t i = 0; i < 2 * pairs; ++i) {
        double* const place = padded + i * kLanes;
        draw(Pack::load(place), inputs[2 * i], inputs[2 * i + 1]).store(place);
      }
      std::copy_n(padded, count, values.data());
    }
  }

 private:
  static constexpr double kAlmostOne = 1 - 0x1p-53;

  // Box and Muller's method, which has no branch, on an angle that is doubled twice.
  static WEARWISE_INLINE void to_normals(Pack& first, Pack& second) {
    static constexpr double kSine[] = {
        1.0 / 6227020800, -1.0 / 39916800, 1.0 / 362880, -1.0 / 5040, 1.0 / 120, -1.0 / 6, 1};
    static constexpr double kCosine[] = {
        1.0 / 479001600, -1.0 / 3628800, 1.0 / 40320, -1.0 / 720, 1.0 / 24, -1.0 / 2, 1};
    const Pack radius = sqrt(-2 * log(first));
    const Pack quarter = (second - 0.5) * (std::numbers::pi / 2);
    const Pack square = quarter * quarter;
    const Pack sine = quarter * polynomial(square, kSine);
    const Pack half_sine = 2 * sine * polynomial(square, kCosine);
    first = radius * (1 - 2 * half_sine * half_sine);
    second = radius * half_sine * (2 - 4 * sine * sine);
  }

  double gamma(double shape);
  Pack gammas(const Pack& shape, const Pack& normal, const Pack& uniform);

  std::array<result_type, 4> state_{};
  std::array<std::array<result_type, kLanes>, 4> lanes_{};
};

}  // namespace wearwise
