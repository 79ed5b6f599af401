// The gamma process: an increment is Gamma(shape, 1).
#include "degrading/process.hpp"
#include "numerics/random.hpp"

namespace wearwise::degrading {
namespace {

class Gamma final : public Family {
 public:
  std::pair<double, double> moments(double shape, double rate, double boost) const override {
    return {shape / rate + boost, 1 / rate};
  }

  Passage passage(const Pack& shape, const Pack& z) const override {
    const Pack factor = gamma_factor(shape, z);
    return {incomplete_gamma(shape, z, factor), factor};
  }

  // The exponential integral, to within a factor of 2.
  Pack jump_rate(const Pack& z) const override { return exp(-z) * log(1 + 0.8 / z); }

  Pack score(const Pack& shape, const Pack& z) const override {
    const Pack size = sqrt(max(z - shape - shape * log(z / shape), 0));
    return select(z < shape, -size, size);
  }

  Pack least_increment(const Pack& shape, const Pack& fall) const override {
    const Pack ratio = fall / shape;
    const Pack root = sqrt(2 * ratio);
    return shape * exp(-min(ratio + min(3 * root / (3 + root), 1), 700));
  }

  Pack greatest_increment(const Pack& shape, const Pack& fall) const override {
    return shape + fall + sqrt(2 * fall * shape);
  }

  // Newton's method stays above the root, as the squared score is convex in the shape.
  Pack greatest_shape(const Pack& z, double fall) const override {
    Pack shape = z + fall + sqrt(2 * fall * z);
    for (int step = 0; step < 2; ++step) shape = (fall + shape - z) / log(shape / z);
    return shape;
  }

  // Increments below the result hold exp(-digits) of the mean of those within reach.
  Pack negligible_increment(const Pack& shape, const Pack& reach, double digits) const override {
    return min(reach, 1) * exp(-digits / (1 + shape));
  }

  // P(S < z) goes as z^shape, and the panel's weight as its width.
  double smooth_width(double shape, double rtol) const override {
    return 2 * (1 + shape) * std::pow(std::min(1e3 * rtol, 1.0), 1 / (1 + shape));
  }

  Block landing_moments(const Pack& shape, const Quadrature& rule,
                        const Landing& landing) const override {
    const Pack peak = gamma_factor(shape, shape);
    return integrate_landing(shape, rule, landing, [&](const Pack& s, const Pack& ratio) {
      return peak * exp(shape * (s - (ratio - 1)));
    });
  }

  void draw(Random& random, std::span<double> shapes) const override {
    for (double& shape : shapes) shape = shape > 0 ? random.gamma(shape) : 0;
  }
};

}  // namespace

const Family& gamma_family() {
  static const Gamma family;
  return family;
}

}  // namespace wearwise::degrading
