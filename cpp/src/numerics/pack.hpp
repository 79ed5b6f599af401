// Eight doubles that move through arithmetic together, on Eigen's portable vector primitives.
// Eight is also the number of nodes in a panel, so a function on a panel is one Pack.
#pragma once

#include <Eigen/Core>
#include <array>
#include <cstddef>
#include <cstring>
#include <utility>

#define WEARWISE_INLINE EIGEN_ALWAYS_INLINE

namespace wearwise {

inline constexpr int kLanes = 8;

struct Pack {
  using Packet = Eigen::internal::packet_traits<double>::type;
  static constexpr int kWidth = sizeof(Packet) / sizeof(double);
  static constexpr int kPackets = kLanes / kWidth;

  Pack() = default;

  // Implicit, so that formulas mix packs and numbers.
  WEARWISE_INLINE Pack(double value) {
    for (Packet& packet : packets) packet = Eigen::internal::pset1<Packet>(value);
  }

  static WEARWISE_INLINE Pack load(const double* values) {
    Pack result;
    for (int i = 0; i < kPackets; ++i) {
      result.packets[i] = Eigen::internal::ploadu<Packet>(values + i * kWidth);
    }
    return result;
  }

  template <class Function>
  static WEARWISE_INLINE Pack from(const Function& value_of_lane) {
    double values[kLanes];
    for (int lane = 0; lane < kLanes; ++lane) values[lane] = value_of_lane(lane);
    return load(values);
  }

  WEARWISE_INLINE double operator[](int lane) const {
    double value;
    std::memcpy(&value, reinterpret_cast<const char*>(packets) + lane * sizeof value, sizeof value);
    return value;
  }

  WEARWISE_INLINE void set(int lane, double value) {
    std::memcpy(reinterpret_cast<char*>(packets) + lane * sizeof value, &value, sizeof value);
  }

  Packet packets[kPackets];
};

// The result of a comparison, lane by lane.
struct Mask {
  Pack bits;
};

#define WEARWISE_LANEWISE(expression)                                      \
  using namespace Eigen::internal;                                         \
  Pack result;                                                             \
  for (int i = 0; i < Pack::kPackets; ++i) result.packets[i] = expression; \
  return { result }

#define WEARWISE_UNARY(name, primitive) \
  WEARWISE_INLINE Pack name(const Pack& x) { WEARWISE_LANEWISE(primitive(x.packets[i])); }

#define WEARWISE_BINARY(Result, name, primitive)              \
  WEARWISE_INLINE Result name(const Pack& x, const Pack& y) { \
    WEARWISE_LANEWISE(primitive(x.packets[i], y.packets[i])); \
  }

WEARWISE_UNARY(operator-, pnegate)
WEARWISE_UNARY(abs, pabs)
WEARWISE_UNARY(sqrt, psqrt)
WEARWISE_UNARY(exp, pexp)
WEARWISE_UNARY(log, plog)
WEARWISE_BINARY(Pack, operator+, padd)
WEARWISE_BINARY(Pack, operator-, psub)
WEARWISE_BINARY(Pack, operator*, pmul)
WEARWISE_BINARY(Pack, operator/, pdiv)
WEARWISE_BINARY(Pack, min, pmin)
WEARWISE_BINARY(Pack, max, pmax)
WEARWISE_BINARY(Mask, operator<, pcmp_lt)
WEARWISE_BINARY(Mask, operator<=, pcmp_le)

WEARWISE_INLINE Mask operator>(const Pack& x, const Pack& y) { return y < x; }
WEARWISE_INLINE Mask operator>=(const Pack& x, const Pack& y) { return y <= x; }

WEARWISE_INLINE Mask operator&(const Mask& x, const Mask& y) {
  WEARWISE_LANEWISE(pand(x.bits.packets[i], y.bits.packets[i]));
}

WEARWISE_INLINE Mask operator|(const Mask& x, const Mask& y) {
  WEARWISE_LANEWISE(por(x.bits.packets[i], y.bits.packets[i]));
}

WEARWISE_INLINE Mask operator!(const Mask& x) {
  WEARWISE_LANEWISE(pandnot(ptrue(x.bits.packets[i]), x.bits.packets[i]));
}

WEARWISE_INLINE Pack select(const Mask& mask, const Pack& x, const Pack& y) {
  WEARWISE_LANEWISE(pselect(mask.bits.packets[i], x.packets[i], y.packets[i]));
}

#undef WEARWISE_BINARY
#undef WEARWISE_UNARY
#undef WEARWISE_LANEWISE

WEARWISE_INLINE Pack& operator+=(Pack& x, const Pack& y) { return x = x + y; }
WEARWISE_INLINE Pack& operator-=(Pack& x, const Pack& y) { return x = x - y; }
WEARWISE_INLINE Pack& operator*=(Pack& x, const Pack& y) { return x = x * y; }

WEARWISE_INLINE Pack clamp(const Pack& x, const Pack& low, const Pack& high) {
  return min(max(x, low), high);
}

#define WEARWISE_FOLD(pack, combine, reduce)                      \
  Pack::Packet folded = (pack).packets[0];                        \
  for (int i = 1; i < Pack::kPackets; ++i) {                      \
    folded = Eigen::internal::combine(folded, (pack).packets[i]); \
  }                                                               \
  return Eigen::internal::reduce(folded)

WEARWISE_INLINE double sum(const Pack& x) { WEARWISE_FOLD(x, padd, predux); }
WEARWISE_INLINE double largest(const Pack& x) { WEARWISE_FOLD(x, pmax, predux_max); }
WEARWISE_INLINE double smallest(const Pack& x) { WEARWISE_FOLD(x, pmin, predux_min); }
WEARWISE_INLINE bool any(const Mask& x) { WEARWISE_FOLD(x.bits, por, predux_any); }
WEARWISE_INLINE bool all(const Mask& x) { return !any(!x); }

#undef WEARWISE_FOLD

// Horner's rule, with the highest power's coefficient first.
template <std::size_t N>
WEARWISE_INLINE Pack polynomial(const Pack& x, const double (&coefficients)[N]) {
  Pack value = coefficients[0];
  for (std::size_t k = 1; k < N; ++k) value = value * x + coefficients[k];
  return value;
}

}  // namespace wearwise
