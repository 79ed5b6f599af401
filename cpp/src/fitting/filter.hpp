// The likelihood of noisy readings of wear, with the true levels integrated out.
//
// A history's readings are y[i] = x[i] + e[i]. The errors e are Normal(0, noise), the increments of
// x are independent, and x[0] has a flat prior. The likelihood is then the joint density of the
// differences between readings, which tends to that of exact readings as the noise tends to 0.
// It is a product of predictive densities, which a filter carries forward:
//
//   p[i](x) = normal(y[i] - x) * integral of f(z) p[i-1](x - z) dz
//
// Each p is a mixture of normal densities, and so is smooth however rough f is. It is held on a
// lattice, where the integral is a discrete convolution.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

namespace wearwise::fitting {

struct NoisyWear {
  std::string_view process;  // its kind
  double mean;               // per unit of the clock
  double variance;           // per unit of the clock
  double noise;
};

struct Histories {
  std::span<const std::int64_t> bounds;  // history h holds the readings from bounds[h] to the next
  std::span<const double> spans;         // the clock's advance since the reading before
  std::span<const double> levels;
};

// The law of each history's last true level, as weighted points.
struct LastLevels {
  std::vector<std::int64_t> bounds{0};
  std::vector<double> levels;
  std::vector<double> weights;
};

// `resolution` is the number of lattice points in one standard deviation of the noise. The result
// is minus infinity if the readings are too unlikely for a double, and `last` is then incomplete.
double log_likelihood(const NoisyWear& wear, const Histories& histories, double resolution,
                      LastLevels* last = nullptr);

}  // namespace wearwise::fitting
