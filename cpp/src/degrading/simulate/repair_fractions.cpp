#include "degrading/simulate/repair_fractions.hpp"

#include "numerics/draws.hpp"

namespace wearwise::degrading {
namespace {

// The strips at the mode are this many to a standard deviation. There are then about 500 in all,
// and 3 % of the points need the density.
constexpr double kStripsInDeviation = 200;

// Beyond this sum of the shapes, the density's two terms cancel too far.
constexpr double kMostShapesForStrips = 1e6;

}  // namespace

RepairFractions::RepairFractions(double a, double b)
    : a_(a), b_(b), mode_(a == b ? 0.5 : (a - 1) / ((a - 1) + (b - 1))) {
  const bool mode_rounds_to_end = b > 1 && mode_ == 1;
  if (!(a >= 1 && b >= 1 && a + b < kMostShapesForStrips) || mode_rounds_to_end) return;
  const double area = std::sqrt(a * b / (a + b + 1)) / (a + b) / kStripsInDeviation;
  for (const double direction : {-1, 1}) {
    double height = 1;
    for (double start = mode_; height > 0;) {
      const double width = direction * area / height;
      const double outer = density(start + width);
      const double share = outer / height;
      strips_.push_back({start, share > 0 ? width / share : 0, share, width, height});
      start += width;
      height = outer;
    }
  }
}

double RepairFractions::density(double x) const {
  if (!(x > 0 && x < 1)) return 0;
  return std::exp((a_ > 1 ? (a_ - 1) * std::log(x / mode_) : 0) +
                  (b_ > 1 ? (b_ - 1) * std::log((1 - x) / (1 - mode_)) : 0));
}

WEARWISE_INLINE double RepairFractions::from_strips(double uniform, Random& random) const {
  for (;; uniform = random.uniform()) {
    const double place = uniform * static_cast<double>(std::ssize(strips_));
    const Strip& strip = strips_[static_cast<int>(place)];
    const double share = place - static_cast<int>(place);
    if (share < strip.sure_share) [[likely]]
      return strip.start + share * strip.stretch;
    const double x = strip.start + random.uniform() * strip.width;
    if (share * strip.height < density(x)) return x;
  }
}

void RepairFractions::draw(Random& random, std::array<double, kAtOnce>& fractions) const {
  if (strips_.empty()) {
    for (double& fraction : fractions) fraction = random.beta(a_, b_);
  } else {
    std::array<Pack, kAtOnce / kLanes> uniforms;
    draw_uniforms(random, uniforms);
    std::memcpy(fractions.data(), uniforms.data(), sizeof fractions);
    for (double& fraction : fractions) fraction = from_strips(fraction, random);
  }
  constexpr double kBelowOne = 1 - 1e-15;  // a draw can round to 1, which the law never reaches
  for (double& fraction : fractions) fraction = std::min(fraction, kBelowOne);
}

}  // namespace wearwise::degrading
