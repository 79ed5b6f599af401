// The inverse Gaussian process: an increment has the mean `shape` and the parameter `shape`^2.
#include <algorithm>
#include <numbers>

#include "numerics/draws.hpp"
#include "wear/rising.hpp"

namespace wearwise::wear {
namespace {

using std::numbers::inv_sqrtpi;

// erfcx(centre - half) - erfcx(centre + half), by its Taylor series, for a small `half`.
Pack erfcx_difference(const Pack& centre, const Pack& half) {
  const Pack f0 = erfcx(centre);
  const Pack f1 = 2 * (centre * f0 - inv_sqrtpi);
  const Pack f2 = 2 * (centre * f1 + f0);
  const Pack f3 = 2 * (centre * f2 + 2 * f1);
  const Pack f4 = 2 * (centre * f3 + 3 * f2);
  const Pack f5 = 2 * (centre * f4 + 4 * f3);
  const Pack square = half * half;
  return -2 * half * (f1 + square * (f3 * (1.0 / 6) + square * f5 * (1.0 / 120)));
}

class InverseGaussian final : public Rising<InverseGaussian> {
 public:
  std::array<std::string_view, 2> parameters() const override { return {"mu", "lam"}; }

  std::pair<double, double> moments(double mu, double lam, double boost) const override {
    const double mean = mu + boost;
    return {mean, mean * (mean / lam)};
  }

  int pace_power() const override { return 2; }
  Tilt tilt(double pace) const override {
    const double change = (pace - 1) / pace;
    return {change * (1 - change / 2), -change};
  }

  // The usual formula multiplies exp(2 shape) by a normal tail, and overflows. With erfcx, both of
  // its terms share one factor.
  Passage passage(const Pack& shape, const Pack& z) const override {
    const Pack scale = 1 / sqrt(2 * z);
    const Pack gap = (z - shape) * scale;
    const Pack factor = 0.5 * exp(-gap * gap);
    const Pack near = erfcx(abs(gap));
    const Pack far = erfcx((z + shape) * scale);
    const Mask past = gap < 0;
    const Pack tail = factor * select(past, near + far, near - far);
    Passage result{{select(past, tail, 1 - tail), select(past, 1 - tail, tail)},
                   2 * shape * factor * far};
    // Over a very short step the two terms cancel.
    if (const Mask brief = (shape * scale < 0.005) & (factor > 0); any(brief)) {
      result.above =
          select(brief, factor * erfcx_difference(z * scale, shape * scale), result.above);
    }
    return result;
  }

  Pack jump_rate(const Pack& z) const override { return exp(-0.5 * z) * 0.8 / (sqrt(z) * (1 + z)); }

  Pack score(const Pack& shape, const Pack& z) const override { return (z - shape) / sqrt(2 * z); }

  Pack least_increment(const Pack& shape, const Pack& fall) const override {
    return shape * (shape / greatest_increment(shape, fall));
  }

  Pack greatest_increment(const Pack& shape, const Pack& fall) const override {
    return shape + fall + sqrt(fall * (fall + 2 * shape));
  }

  Pack greatest_shape(const Pack& z, double fall) const override { return z + sqrt(2 * fall * z); }

  // P(S < z) is flat up to about shape^2 / 10. For a tiny shape it then goes as 1 - shape /
  // sqrt(z).
  double smooth_width(double shape, double rtol) const override {
    return std::max(shape * shape / (10 + 0.8 * shape) * std::pow(1e6 * rtol, 0.15),
                    6 * std::sqrt(rtol));
  }

  double roughness(double shape, double width) const override {
    return 0.13 / (9 + shape * shape) + 0.21 * std::min(1.0, width / (20 * shape * shape));
  }

  Pack negligible_increment(const Pack& /*shape*/, const Pack& reach,
                            double digits) const override {
    return min(reach, 1) * std::exp(-2 * digits);
  }

  Pack peak(const Pack& shape) const override { return sqrt(shape * (0.5 / std::numbers::pi)); }

  static Exponent exponent(const Pack& shape) { return {-0.5, -0.5 * shape, -0.5 * shape}; }

  // Michael, Schucany and Haas (1976), with the larger root first, as it has no cancellation.
  WEARWISE_FLATTEN void draw(Random& random, std::span<double> shapes) const override {
    draw_each(random, shapes, [&](const Pack& mean, const Pack& normal, const Pack& uniform) {
      const Pack large = greatest_increment(mean, 0.5 * normal * normal);
      return select(uniform * (large + mean) < mean, large, mean * mean / large);
    });
  }
};

}  // namespace

const Process& inverse_gaussian_process() {
  static const InverseGaussian process;
  return process;
}

}  // namespace wearwise::wear
