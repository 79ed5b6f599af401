// The gamma process: an increment is Gamma(shape, 1).
#include "numerics/draws.hpp"
#include "wear/rising.hpp"

namespace wearwise::wear {
namespace {

class Gamma final : public Rising<Gamma> {
 public:
  std::array<std::string_view, 2> parameters() const override { return {"shape", "rate"}; }

  std::pair<double, double> moments(double shape, double rate, double boost) const override {
    return {shape / rate + boost, 1 / rate};
  }

  int pace_power() const override { return 1; }
  Tilt tilt(double pace) const override { return {(pace - 1) / pace, -std::log(pace)}; }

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

  Pack negligible_increment(const Pack& shape, const Pack& reach, double digits) const override {
    // What is left out always slows the wear, so it adds up over the steps: leave a margin.
    return min(reach, 1) * exp(-(digits + 4) / (1 + shape));
  }

  // P(S < z) goes as z^shape, and the panel's weight as its width.
  double smooth_width(double shape, double rtol) const override {
    const double slack = std::clamp(2900 * shape * shape * shape, 150.0, 2900.0);
    return 1.9 * std::pow(1 + shape, 0.7) * std::pow(std::min(slack * rtol, 1.0), 1 / (1 + shape));
  }

  double roughness(double shape, double /*width*/) const override {
    return 0.003 + 0.056 * std::exp(-2 * shape);
  }

  Pack peak(const Pack& shape) const override { return gamma_factor(shape, shape); }

  static Exponent exponent(const Pack& shape) { return {shape, -shape, 0}; }

  void draw(Random& random, std::span<double> shapes) const override {
    draw_gammas(random, shapes);
  }
};

}  // namespace

const Process& gamma_process() {
  static const Gamma process;
  return process;
}

}  // namespace wearwise::wear
