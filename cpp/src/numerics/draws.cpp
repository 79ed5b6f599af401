#include "numerics/draws.hpp"

namespace wearwise {
namespace {

template <int kBits, class Words>
EIGEN_ALWAYS_INLINE Words rotated(const Words& x) {
  using namespace Eigen::internal;
  return por(plogical_shift_left<kBits>(x), plogical_shift_right<64 - kBits>(x));
}

// Uniform draws from [1, 2), less `offset`. The generator is xoshiro256+, which differs from
// Random's own only in leaving weak the lowest bits, and those are dropped.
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
      const Words bits = padd(a, d);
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

// Random's gamma draws, with each shape under 1 raised by 1. A first pass has no branch to
// mispredict. The few trials that its bound leaves open are then finished one by one.
void set_raised_gammas(Random& random, double* values, std::span<Pack> normals,
                       std::span<Pack> uniforms) {
  std::size_t open[kPacksInDraw];
  std::size_t open_count = 0;
  for (std::size_t i = 0; i < normals.size(); ++i) {
    const Pack shape = Pack::load(values + i * kLanes);
    const Pack d = shape + select(shape < 1, 2.0 / 3, -1.0 / 3);
    const Pack y = normals[i] = normals[i] / sqrt(9 * d);
    const Mask sure = Random::surely_accepts(d, y, uniforms[i]);
    select(sure, d * (1 + y) * (1 + y) * (1 + y), -d).store(values + i * kLanes);
    open[open_count] = i;
    open_count += all(sure) ? 0 : 1;
  }
  for (const std::size_t i : std::span(open, open_count)) {
    double* const draws = values + i * kLanes;
    unsigned lanes = 0;
    for (int lane = 0; lane < kLanes; ++lane) lanes |= (draws[lane] < 0 ? 1U : 0U) << lane;
    for (; lanes != 0; lanes &= lanes - 1) {
      const int lane = std::countr_zero(lanes);
      draws[lane] = random.gamma_from(-draws[lane], normals[i][lane], uniforms[i][lane]);
    }
  }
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

// Gamma(shape) is Gamma(shape + 1) times a uniform draw to the power 1 / shape. The shapes that
// need that are often few, so they are gathered into packs.
void draw_gammas(Random& random, std::span<double> shapes) {
  draw_blocks(
      random, shapes, [&](double* values, std::span<Pack> normals, std::span<Pack> uniforms) {
        double small_shapes[kPacksInDraw * kLanes];
        std::size_t places[kPacksInDraw * kLanes];
        std::size_t count = 0;
        for (std::size_t i = 0; i < normals.size() * kLanes; ++i) {
          places[count] = i;
          small_shapes[count] = values[i];
          count += values[i] < 1 ? 1 : 0;
        }
        set_raised_gammas(random, values, normals, uniforms);
        draw_uniforms(random, uniforms.first((count + kLanes - 1) / kLanes));
        for (std::size_t first = 0; first < count; first += kLanes) {
          const Pack shape =
              Pack::from(count - first, [&](int lane) { return small_shapes[first + lane]; });
          const Pack factor = exp(log(uniforms[first / kLanes]) / shape);
          for (int lane = 0; lane < kLanes && first + lane < count; ++lane)
            values[places[first + lane]] *= factor[lane];
        }
      });
}

}  // namespace wearwise
