// Eight doubles that move through arithmetic together, on Eigen's portable vector primitives.
// Eight is also the number of nodes in a panel, so a function on a panel is one Pack.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cstddef>
#include <cstring>
#include <span>
#include <utility>

#include "numerics/limits.hpp"

#ifdef WEARWISE_COMPILED_ONCE
#error "This file is compiled once for all builds of the core, so it cannot use packs."
#endif

// For an inner loop, its functions and its lambdas, whose packs would otherwise pass through
// memory. The fallback for processors without AVX2 does without them, and so compiles far sooner.
#ifdef WEARWISE_FALLBACK
#define WEARWISE_INLINE inline
#else
#define WEARWISE_INLINE EIGEN_ALWAYS_INLINE
#endif
#if defined(__GNUC__) && !defined(WEARWISE_FALLBACK)
#define WEARWISE_FLATTEN __attribute__((flatten))
#define WEARWISE_LAMBDA __attribute__((always_inline))
#else
#define WEARWISE_FLATTEN
#define WEARWISE_LAMBDA
#endif

// Repeats a statement for each packet i of a pack. As a loop, which the compiler would have to
// unroll wherever it is inlined, this takes far longer to compile.
#define WEARWISE_FOR_PACKET(index, statement)   \
  if constexpr ((index) < Pack::kPackets) {     \
    constexpr int i = (index) % Pack::kPackets; \
    statement;                                  \
  }

// clang-format off
#define WEARWISE_FOR_PACKETS(statement)                               \
  WEARWISE_FOR_PACKET(0, statement) WEARWISE_FOR_PACKET(1, statement) \
  WEARWISE_FOR_PACKET(2, statement) WEARWISE_FOR_PACKET(3, statement) \
  WEARWISE_FOR_PACKET(4, statement) WEARWISE_FOR_PACKET(5, statement) \
  WEARWISE_FOR_PACKET(6, statement) WEARWISE_FOR_PACKET(7, statement)
// clang-format on

namespace wearwise {

inline constexpr int kLanes = 8;

struct Pack {
  using Packet = Eigen::internal::packet_traits<double>::type;
  static constexpr int kWidth = sizeof(Packet) / sizeof(double);
  static constexpr int kPackets = kLanes / kWidth;

  Pack() = default;

  // Implicit, so that formulas mix packs and numbers.
  EIGEN_ALWAYS_INLINE Pack(double value) {
    const Packet packet = Eigen::internal::pset1<Packet>(value);
    WEARWISE_FOR_PACKETS(packets[i] = packet)
  }

  static EIGEN_ALWAYS_INLINE Pack load(const double* values) {
    Pack result;
    WEARWISE_FOR_PACKETS(result.packets[i] = Eigen::internal::ploadu<Packet>(values + i * kWidth))
    return result;
  }

  EIGEN_ALWAYS_INLINE void store(double* values) const {
    WEARWISE_FOR_PACKETS(Eigen::internal::pstoreu(values + i * kWidth, packets[i]))
  }

  template <class Function>
  static EIGEN_ALWAYS_INLINE Pack from(const Function& value_of_lane) {
    double values[kLanes];
    for (int lane = 0; lane < kLanes; ++lane) values[lane] = value_of_lane(lane);
    return load(values);
  }

  // The same for the first `count` lanes, at least one. The rest repeat the last of those.
  template <class Function>
  static EIGEN_ALWAYS_INLINE Pack from(std::size_t count, const Function& value_of_lane) {
    const int last = static_cast<int>(std::min<std::size_t>(count, kLanes)) - 1;
    return from([&](int lane) { return value_of_lane(std::min(lane, last)); });
  }

  EIGEN_ALWAYS_INLINE double operator[](int lane) const {
    double value;
    std::memcpy(&value, reinterpret_cast<const char*>(packets) + lane * sizeof value, sizeof value);
    return value;
  }

  EIGEN_ALWAYS_INLINE void set(int lane, double value) {
    std::memcpy(reinterpret_cast<char*>(packets) + lane * sizeof value, &value, sizeof value);
  }

  Packet packets[kPackets];
};

// The result of a comparison, lane by lane.
struct Mask {
  Pack bits;
};

#define WEARWISE_LANEWISE(expression)                    \
  using namespace Eigen::internal;                       \
  Pack result;                                           \
  WEARWISE_FOR_PACKETS(result.packets[i] = (expression)) \
  return { result }

#define WEARWISE_UNARY(name, primitive) \
  EIGEN_ALWAYS_INLINE Pack name(const Pack& x) { WEARWISE_LANEWISE(primitive(x.packets[i])); }

#define WEARWISE_BINARY(Result, name, primitive)                  \
  EIGEN_ALWAYS_INLINE Result name(const Pack& x, const Pack& y) { \
    WEARWISE_LANEWISE(primitive(x.packets[i], y.packets[i]));     \
  }

WEARWISE_UNARY(operator-, pnegate)
WEARWISE_UNARY(abs, pabs)
WEARWISE_UNARY(sqrt, psqrt)
WEARWISE_UNARY(log, plog)
WEARWISE_BINARY(Pack, operator+, padd)
WEARWISE_BINARY(Pack, operator-, psub)
WEARWISE_BINARY(Pack, operator*, pmul)
WEARWISE_BINARY(Pack, operator/, pdiv)
WEARWISE_BINARY(Pack, min, pmin)
WEARWISE_BINARY(Pack, max, pmax)
WEARWISE_BINARY(Mask, operator<, pcmp_lt)
WEARWISE_BINARY(Mask, operator<=, pcmp_le)

EIGEN_ALWAYS_INLINE Mask operator>(const Pack& x, const Pack& y) { return y < x; }
EIGEN_ALWAYS_INLINE Mask operator>=(const Pack& x, const Pack& y) { return y <= x; }

EIGEN_ALWAYS_INLINE Mask operator&(const Mask& x, const Mask& y) {
  WEARWISE_LANEWISE(pand(x.bits.packets[i], y.bits.packets[i]));
}

EIGEN_ALWAYS_INLINE Mask operator|(const Mask& x, const Mask& y) {
  WEARWISE_LANEWISE(por(x.bits.packets[i], y.bits.packets[i]));
}

EIGEN_ALWAYS_INLINE Mask operator!(const Mask& x) {
  WEARWISE_LANEWISE(pandnot(ptrue(x.bits.packets[i]), x.bits.packets[i]));
}

EIGEN_ALWAYS_INLINE Pack select(const Mask& mask, const Pack& x, const Pack& y) {
  WEARWISE_LANEWISE(pselect(mask.bits.packets[i], x.packets[i], y.packets[i]));
}

// The number whose exponent field is the low bits of x's mantissa.
EIGEN_ALWAYS_INLINE Pack mantissa_as_exponent(const Pack& x) {
  using Integers = Eigen::internal::unpacket_traits<Pack::Packet>::integer_packet;
  WEARWISE_LANEWISE(
      preinterpret<Pack::Packet>(plogical_shift_left<52>(preinterpret<Integers>(x.packets[i]))));
}

#undef WEARWISE_BINARY
#undef WEARWISE_UNARY
#undef WEARWISE_LANEWISE

EIGEN_ALWAYS_INLINE Pack& operator+=(Pack& x, const Pack& y) { return x = x + y; }
EIGEN_ALWAYS_INLINE Pack& operator-=(Pack& x, const Pack& y) { return x = x - y; }
EIGEN_ALWAYS_INLINE Pack& operator*=(Pack& x, const Pack& y) { return x = x * y; }

EIGEN_ALWAYS_INLINE Pack clamp(const Pack& x, const Pack& low, const Pack& high) {
  return min(max(x, low), high);
}

#define WEARWISE_FOLD(pack, combine, reduce)                                                    \
  Pack::Packet folded = (pack).packets[0];                                                      \
  WEARWISE_FOR_PACKETS(if (i > 0) folded = Eigen::internal::combine(folded, (pack).packets[i])) \
  return Eigen::internal::reduce(folded)

EIGEN_ALWAYS_INLINE double sum(const Pack& x) { WEARWISE_FOLD(x, padd, predux); }
EIGEN_ALWAYS_INLINE double largest(const Pack& x) { WEARWISE_FOLD(x, pmax, predux_max); }
EIGEN_ALWAYS_INLINE double smallest(const Pack& x) { WEARWISE_FOLD(x, pmin, predux_min); }
EIGEN_ALWAYS_INLINE bool any(const Mask& x) { WEARWISE_FOLD(x.bits, por, predux_any); }
EIGEN_ALWAYS_INLINE bool all(const Mask& x) { return !any(!x); }

#undef WEARWISE_FOLD
#undef WEARWISE_FOR_PACKETS
#undef WEARWISE_FOR_PACKET

// One pack of values that are padded to whole packs.
WEARWISE_INLINE Pack block_of(std::span<const double> values, int block) {
  return Pack::load(values.data() + std::ptrdiff_t{block} * kLanes);
}

// Horner's rule, with the highest power's coefficient first.
template <std::size_t N>
WEARWISE_INLINE Pack polynomial(const Pack& x, const double (&coefficients)[N]) {
  Pack value = coefficients[0];
  for (std::size_t k = 1; k < N; ++k) value = value * x + coefficients[k];
  return value;
}

// Adding this rounds to a whole number, and leaves it, with the exponent's bias, in the low bits.
inline constexpr double kRounder = 0x1.8p52 + 1023;

// exp(x) and exp(-x), to about 1 ulp, with 0 in place of subnormal results. The solver spends most
// of its time here, and this takes about half as long as Eigen's, which divides.
WEARWISE_INLINE std::pair<Pack, Pack> exp_both(const Pack& x) {
  // The odd and even parts of a Chebyshev fit on [-log(2) / 2, log(2) / 2].
  static constexpr double kOdd[] = {2.510524515390137e-08,  2.755725533255441e-06,
                                    0.00019841269874873975, 0.00833333333332612,
                                    0.1666666666666667,     1};
  static constexpr double kEven[] = {2.762640767090547e-07, 2.4801504225811066e-05,
                                     0.0013888888932584156, 0.04166666666657287,
                                     0.5000000000000006,    1};
  const Pack bounded = clamp(x, -709, 709);
  const Pack rounded = bounded * 1.4426950408889634 + kRounder;
  const Pack whole = rounded - kRounder;
  const Pack rest = (bounded - whole * 0x1.62e42feep-1) - whole * 0x1.a39ef35793c76p-33;
  const Pack square = rest * rest;
  const Pack odd = polynomial(square, kOdd);
  const Pack even = polynomial(square, kEven);
  return {(even + rest * odd) * mantissa_as_exponent(rounded),
          (even - rest * odd) * mantissa_as_exponent(kRounder - whole)};
}

WEARWISE_INLINE Pack exp(const Pack& x) { return exp_both(x).first; }

}  // namespace wearwise
