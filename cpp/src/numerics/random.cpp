#include "numerics/random.hpp"

#include <boost/random/normal_distribution.hpp>
#include <cmath>

namespace wearwise {
namespace {

std::uint64_t mix(std::uint64_t word) {
  word = (word ^ (word >> 30)) * 0xbf58476d1ce4e5b9;
  word = (word ^ (word >> 27)) * 0x94d049bb133111eb;
  return word ^ (word >> 31);
}

template <int kBits, class Words>
WEARWISE_INLINE Words rotated(const Words& x) {
  using namespace Eigen::internal;
  return por(plogical_shift_left<kBits>(x), plogical_shift_right<64 - kBits>(x));
}

// Marsaglia and Tsang (2000) draw Gamma(d + 1/3) as d (1 + y)^3, for a normal y of variance 1 / 9d
// that passes this test.
bool accepts(double d, double y, double uniform) {
  return y > -1 && std::log(uniform) < d * (3 * std::log1p(y) - y * (3 - y * (1.5 - y)));
}

// A bound on that test, from the next term of the logarithm, which settles nearly every case.
template <class Number>
WEARWISE_INLINE auto surely_accepts(const Number& d, const Number& y, const Number& uniform) {
  using std::min;
  return 0.75 * d * (y * y) * (y * y) < (1 - uniform) * min(Number(1), 1 + y);
}

// Gamma(shape) is Gamma(shape + 1) times a uniform draw to the power 1 / shape.
double raised(double shape) { return shape < 1 ? shape + 1 : shape; }

// Both gamma draws of a beta can underflow at small shapes, so their ratio is taken in logarithms.
double beta_of(Random& random, double a, double b, double first, double second) {
  if (a < 1 || b < 1) {
    double exponent = a < 1 ? -std::log(random.uniform()) / a : 0;
    if (b < 1) exponent += std::log(random.uniform()) / b;
    second *= std::exp(exponent);
  }
  return first / (first + second);
}

}  // namespace

Random::Random(std::uint64_t seed, std::uint64_t stream) {
  std::uint64_t counter = mix(mix(seed) + stream);
  const auto fill = [&](std::span<result_type> words) {
    for (result_type& word : words) word = mix(counter += 0x9e3779b97f4a7c15);
  };
  fill(state_);
  for (auto& words : lanes_) fill(words);
}

// The same steps as operator() and uniform(), on vectors.
void Random::uniforms(std::span<Pack> draws) {
  using namespace Eigen::internal;
  using Words = unpacket_traits<Pack::Packet>::integer_packet;
  using Word = unpacket_traits<Words>::type;
  for (int i = 0; i < Pack::kPackets; ++i) {
    const auto place = [&](int word) {
      return reinterpret_cast<Word*>(&lanes_[word][i * Pack::kWidth]);
    };
    Words state[4];
    for (int word = 0; word < 4; ++word) state[word] = ploadu<Words>(place(word));
    auto& [a, b, c, d] = state;
    for (Pack& draw : draws) {
      const Words bits = padd(rotated<23>(padd(a, d)), a);
      const Words shifted = plogical_shift_left<17>(b);
      c = pxor(c, a);
      d = pxor(d, b);
      b = pxor(b, c);
      a = pxor(a, d);
      c = pxor(c, shifted);
      d = rotated<45>(d);
      const auto mantissa = preinterpret<Pack::Packet>(plogical_shift_right<12>(bits));
      draw.packets[i] =
          psub(por(mantissa, pset1<Pack::Packet>(1)), pset1<Pack::Packet>(kAlmostOne));
    }
    for (int word = 0; word < 4; ++word) pstoreu(place(word), state[word]);
  }
}

double Random::normal() { return boost::random::normal_distribution<double>()(*this); }

// For a shape of at least 1.
double Random::gamma(double shape) {
  const double d = shape - 1.0 / 3;
  const double deviation = 1 / std::sqrt(9 * d);
  for (;;) {
    const double y = deviation * normal();
    const double u = uniform();
    if (surely_accepts(d, y, u) || accepts(d, y, u)) return d * (1 + y) * (1 + y) * (1 + y);
  }
}

WEARWISE_INLINE Pack Random::gammas(const Pack& shape, const Pack& normal, const Pack& uniform) {
  const Pack d = shape - 1.0 / 3;
  const Pack y = normal / sqrt(9 * d);
  const Mask sure = surely_accepts(d, y, uniform);
  Pack draws = select(sure, d * (1 + y) * (1 + y) * (1 + y), -1);
  for (int lane = 0; !all(sure) && lane < kLanes; ++lane) {
    if (draws[lane] >= 0) continue;
    const bool kept = accepts(d[lane], y[lane], uniform[lane]);
    const double root = 1 + y[lane];
    draws.set(lane, kept ? d[lane] * root * root * root : gamma(shape[lane]));
  }
  return draws;
}

WEARWISE_FLATTEN void Random::gammas(std::span<double> shapes) {
  transform(shapes, [&](const Pack& shape, const Pack& normal, const Pack& uniform) {
    const Mask small = shape < 1;
    const Pack draws = gammas(select(small, shape + 1, shape), normal, uniform);
    if (!any(small)) return draws;
    Pack extra;
    uniforms({&extra, 1});
    return select(small, draws * exp(log(extra) / shape), draws);
  });
}

double Random::beta(double a, double b) {
  const double first = gamma(raised(a));
  return beta_of(*this, a, b, first, gamma(raised(b)));
}

void Random::betas(double a, double b, std::span<double> draws) {
  std::array<double, 64> seconds{};
  for (; !draws.empty(); draws = draws.subspan(std::min(draws.size(), seconds.size()))) {
    const std::span<double> firsts = draws.first(std::min(draws.size(), seconds.size()));
    std::fill(firsts.begin(), firsts.end(), raised(a));
    seconds.fill(raised(b));
    gammas(firsts);
    gammas(seconds);
    for (std::size_t i = 0; i < firsts.size(); ++i)
      firsts[i] = beta_of(*this, a, b, firsts[i], seconds[i]);
  }
}

}  // namespace wearwise
