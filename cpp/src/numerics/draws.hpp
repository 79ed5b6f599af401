// Many random draws at once, from a generator for each lane of a pack.
#pragma once

#include <algorithm>
#include <span>

#include "numerics/pack.hpp"
#include "numerics/random.hpp"

namespace wearwise {

void draw_uniforms(Random& random, std::span<Pack> draws);  // strictly between 0 and 1
void draw_normals(Random& random, std::span<Pack> draws);

// Replaces each shape by a draw from Gamma(shape, 1).
void draw_gammas(Random& random, std::span<double> shapes);

// The most packs that are drawn at once.
inline constexpr std::size_t kPacksInDraw = 16;

// Calls work(packs, normals, uniforms) a block at a time, where `packs` points to the values that
// it is to replace. There is a standard normal and a uniform draw for each value. The last pack is
// filled up with ones.
template <class Work>
WEARWISE_INLINE void draw_blocks(Random& random, std::span<double> values, const Work& work) {
  double padded[kPacksInDraw * kLanes];
  Pack normals[kPacksInDraw];
  Pack uniforms[kPacksInDraw];
  while (!values.empty()) {
    const std::size_t count = std::min(values.size(), kPacksInDraw * kLanes);
    const std::size_t used = (count + kLanes - 1) / kLanes;
    const bool whole = count % kLanes == 0;
    if (!whole) std::fill(std::copy_n(values.data(), count, padded), padded + used * kLanes, 1.0);
    draw_normals(random, {normals, used});
    draw_uniforms(random, {uniforms, used});
    work(whole ? values.data() : padded, std::span<Pack>(normals, used),
         std::span<Pack>(uniforms, used));
    if (!whole) std::copy_n(padded, count, values.data());
    values = values.subspan(count);
  }
}

// Replaces each value by draw(value, normal, uniform), which works on packs.
template <class Draw>
WEARWISE_INLINE void draw_each(Random& random, std::span<double> values, const Draw& draw) {
  draw_blocks(random, values,
              [&](double* packs, std::span<Pack> normals, std::span<Pack> uniforms) {
                for (std::size_t i = 0; i < normals.size(); ++i, packs += kLanes)
                  draw(Pack::load(packs), normals[i], uniforms[i]).store(packs);
              });
}

}  // namespace wearwise
