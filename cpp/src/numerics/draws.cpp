#include "numerics/draws.hpp"

namespace wearwise {
namespace {

template <int kBits, class Words>
EIGEN_ALWAYS_INLINE Words rotated(const Words& x) {
  using namespace Eigen::internal;
  return por(plogical_shift_left<kBits>(x), plogical_shift_right<64 - kBits>(x));
}

// Uniform draws from [1, 2), less `offset`. These are the steps of Random's own, on vectors.
void draw_from_one_to_two(Random& random, std::span<Pack> draws, double offset) {
  using namespace Eigen::internal;
  using Words = unpacket_traits<Pack::Packet>::integer_packet;
  using Word = unpacket_traits<Words>::type;
  static_assert(sizeof random.lanes == 4 * sizeof(Pack));
  for (int i = 0; i < Pack::kPackets; ++i) {
    const auto place = [&](int word) {
      return reinterpret_cast<Word*>(&random.lanes[word][i * Pack::kWidth]);
    };
    Words a = ploadu<Words>(place(0));
    Words b = ploadu<Words>(place(1));
    Words c = ploadu<Words>(place(2));
    Words d = ploadu<Words>(place(3));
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
      draw.packets[i] = psub(por(mantissa, pset1<Pack::Packet>(1)), pset1<Pack::Packet>(offset));
    }
    pstoreu(place(0), a);
    pstoreu(place(1), b);
    pstoreu(place(2), c);
    pstoreu(place(3), d);
  }
}

// Random's gamma draws, for the shapes d_of(i) + 1/3 of at least 1. A first pass has no branch to
// mispredict. The few trials that its bound leaves open are then finished one by one.
template <class D>
WEARWISE_INLINE void set_gammas(Random& random, const D& d_of, DrawBlock draws, DrawBlock normals,
                                DrawBlock uniforms) {
  std::size_t open[kPacksInDraw];
  std::size_t open_count = 0;
  for (std::size_t i = 0; i < draws.size(); ++i) {
    const Pack d = d_of(i);
    const Pack y = normals[i] *= 1 / sqrt(9 * d);
    const Mask sure = Random::surely_accepts(d, y, uniforms[i]);
    draws[i] = select(sure, d * (1 + y) * (1 + y) * (1 + y), -d);
    open[open_count] = i;
    open_count += all(sure) ? 0 : 1;
  }
  for (const std::size_t i : std::span(open, open_count)) {
    unsigned lanes = 0;
    for (int lane = 0; lane < kLanes; ++lane) lanes |= (draws[i][lane] < 0 ? 1U : 0U) << lane;
    for (; lanes != 0; lanes &= lanes - 1) {
      const int lane = std::countr_zero(lanes);
      draws[i].set(lane, random.gamma_from(-draws[i][lane], normals[i][lane], uniforms[i][lane]));
    }
  }
}

// Sets each value to a draw of one gamma law, for a shape of at least 1.
WEARWISE_FLATTEN void draw_alike_gammas(Random& random, double shape, std::span<double> values) {
  const Pack d = shape - 1.0 / 3;
  draw_blocks(random, values, [&](DrawBlock draws, DrawBlock normals, DrawBlock uniforms) {
    set_gammas(random, [d](std::size_t) { return d; }, draws, normals, uniforms);
  });
}

}  // namespace

void draw_uniforms(Random& random, std::span<Pack> draws) {
  draw_from_one_to_two(random, draws, Random::kAlmostOne);
}

void draw_normals(Random& random, std::span<Pack> draws) {
  draw_from_one_to_two(random, draws, 0);
  for (Pack& draw : draws) {
    for (int lane = 0; lane < kLanes; ++lane) draw.set(lane, random.normal_from(draw[lane]));
  }
}

// The small shapes, which are often few, are gathered into packs to be lowered again.
WEARWISE_FLATTEN void draw_gammas(Random& random, std::span<double> values) {
  draw_blocks(random, values, [&](DrawBlock draws, DrawBlock normals, DrawBlock uniforms) {
    double shapes[kPacksInDraw * kLanes];
    int places[kPacksInDraw * kLanes];
    int small = 0;
    for (int i = 0; i < std::ssize(draws); ++i) {
      for (int lane = 0; lane < kLanes; ++lane) {
        places[small] = i * kLanes + lane;
        shapes[small] = draws[i][lane];
        small += draws[i][lane] < 1 ? 1 : 0;
      }
    }
    const auto d_of = [&](std::size_t i) {
      return draws[i] + select(draws[i] < 1, 2.0 / 3, -1.0 / 3);
    };
    set_gammas(random, d_of, draws, normals, uniforms);
    draw_uniforms(random, uniforms.first((small + kLanes - 1) / kLanes));
    for (int first = 0; first < small; first += kLanes) {
      const Pack shape = Pack::from(small - first, [&](int lane) { return shapes[first + lane]; });
      const Pack factor = exp(log(uniforms[first / kLanes]) / shape);
      for (int k = first; k < std::min(first + kLanes, small); ++k) {
        Pack& draw = draws[places[k] / kLanes];
        draw.set(places[k] % kLanes, draw[places[k] % kLanes] * factor[k - first]);
      }
    }
  });
}

void draw_betas(Random& random, double a, double b, std::span<double> draws) {
  std::array<double, kPacksInDraw * kLanes> seconds{};
  while (!draws.empty()) {
    const std::span firsts = draws.first(std::min(draws.size(), seconds.size()));
    draw_alike_gammas(random, shape_raised_to_one(a), firsts);
    draw_alike_gammas(random, shape_raised_to_one(b), std::span(seconds).first(firsts.size()));
    for (std::size_t i = 0; i < firsts.size() && (a < 1 || b < 1); ++i)
      seconds[i] *= random.beta_correction(a, b);
    for (std::size_t i = 0; i < firsts.size(); ++i) firsts[i] /= firsts[i] + seconds[i];
    draws = draws.subspan(firsts.size());
  }
}

}  // namespace wearwise
