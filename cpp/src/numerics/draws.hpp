// Many random draws at once, from a generator for each lane of a pack.
#pragma once

#include <algorithm>
#include <span>

#include "numerics/pack.hpp"
#include "numerics/random.hpp"

namespace wearwise {

void draw_uniforms(Random& random, std::span<Pack> draws);  // strictly between 0 and 1
void draw_normals(Random& random, std::span<Pack> draws);
void draw_betas(Random& random, double a, double b, std::span<double> draws);

// Replaces each shape by a draw from Gamma(shape, 1).
void draw_gammas(Random& random, std::span<double> shapes);

// Calls work(packs, normals, uniforms) to replace the values, a block at a time. There is a
// standard normal and a uniform draw for each value, and the last pack is filled up with ones.
inline constexpr std::size_t kPacksInDraw = 16;
using DrawBlock = std::span<Pack>;
template <class Work>
WEARWISE_INLINE void draw_blocks(Random& random, std::span<double> values, const Work& work) {
  Pack packs[kPacksInDraw];
  Pack normals[kPacksInDraw];
  Pack uniforms[kPacksInDraw];
  while (!values.empty()) {
    const std::size_t count = std::min(values.size(), kPacksInDraw * kLanes);
    const std::size_t used = (count + kLanes - 1) / kLanes;
    packs[used - 1] = 1;
    std::memcpy(static_cast<void*>(packs), values.data(), count * sizeof(double));
    draw_normals(random, {normals, used});
    draw_uniforms(random, {uniforms, used});
    work(DrawBlock(packs, used), DrawBlock(normals, used), DrawBlock(uniforms, used));
    std::memcpy(values.data(), packs, count * sizeof(double));
    values = values.subspan(count);
  }
}

// Replaces each value by draw(value, normal, uniform), which works on packs.
template <class Draw>
WEARWISE_INLINE void draw_each(Random& random, std::span<double> values, const Draw& draw) {
  draw_blocks(random, values, [&](DrawBlock packs, DrawBlock normals, DrawBlock uniforms) {
    for (std::size_t i = 0; i < packs.size(); ++i)
      packs[i] = draw(packs[i], normals[i], uniforms[i]);
  });
}

}  // namespace wearwise
