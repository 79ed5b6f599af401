// The Wiener process with drift: an increment is Normal(shape, shape). Wear can fall, and a unit
// fails when it first touches the failure level.
#include <numbers>

#include "numerics/draws.hpp"
#include "wear/process.hpp"

namespace wearwise::wear {
namespace {

class Wiener final : public Process {
 public:
  std::array<std::string_view, 2> parameters() const override { return {"drift", "sigma"}; }

  std::pair<double, double> moments(double drift, double sigma, double boost) const override {
    const double mean = drift + boost;
    return {mean, sigma * (sigma / mean)};
  }

  int pace_power() const override { return -1; }
  Tilt tilt(double pace) const override { return {pace - 1, (1 - pace) * (1 + pace) / 2}; }

  // The shape at which z is first touched has the law of an inverse Gaussian increment of mean z.
  // A failed unit stays at the failure level.
  Passage passage(const Pack& shape, const Pack& z) const override {
    const Passage touched = first_touch_.passage(z, shape);
    return {{touched.above, touched.below}, (z - shape) * touched.below};
  }

  Pack greatest_shape(const Pack& z, double fall) const override {
    return first_touch_.greatest_increment(z, fall);
  }

  Pack log_density_at_mean(const Pack& shape) const override {
    return -0.5 * log(2 * std::numbers::pi * shape);
  }

  Pack log_density_ratio(const Pack& shape, const Pack& increment) const override {
    return -0.5 * (increment - shape) * ((increment - shape) / shape);
  }

  // By the reflection principle for a Brownian bridge.
  Pack stayed_below(const Pack& shape, const Pack& increment, const Pack& z) const override {
    return -expm1(-2 * z * (z - increment) / shape);
  }

  Pack least_increment(const Pack& shape, const Pack& fall) const override {
    return shape - sqrt(2 * fall * shape);
  }

  Pack greatest_increment(const Pack& shape, const Pack& fall) const override {
    return shape + sqrt(2 * fall * shape);
  }

  void draw(Random& random, std::span<double> shapes) const override {
    draw_each(random, shapes, [](const Pack& shape, const Pack& normal, const Pack&) {
      return shape + sqrt(shape) * normal;
    });
  }

 private:
  const Process& first_touch_ = process_of_kind("inverse_gaussian_process");
};

}  // namespace

const Process& wiener_process() {
  static const Wiener process;
  return process;
}

}  // namespace wearwise::wear
