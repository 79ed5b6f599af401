#include "numerics/linear/gmres.hpp"

#include <cmath>

#include "numerics/threads.hpp"

namespace wearwise {
namespace {

constexpr int kStepsBeforeRestart = 120;
constexpr int kMostRestarts = 6;

double dot(const PackVector& x, const PackVector& y) {
  Pack total = 0;
  for (std::size_t i = 0; i < x.size(); ++i) total += x[i] * y[i];
  return sum(total);
}

void add_multiple(PackVector& x, double factor, const PackVector& y) {
  for (std::size_t i = 0; i < x.size(); ++i) x[i] += factor * y[i];
}

double normalise(PackVector& x) {
  const double norm = std::sqrt(dot(x, x));
  for (Pack& entry : x) entry *= norm > 0 ? 1 / norm : 0;
  return norm;
}

}  // namespace

double solve_feedback(const std::function<PackVector(const PackVector&)>& feedback,
                      const PackVector& b, PackVector& x, double rtol) {
  x = b;
  double previous = kInfinity;
  for (int restart = 0;; ++restart) {
    std::vector<PackVector> basis{feedback(x)};
    add_multiple(basis[0], 1, b);
    add_multiple(basis[0], -1, x);
    std::vector<double> residual{normalise(basis[0])};
    const double size = std::sqrt(dot(x, x)) + 1e-300;
    const double wanted = rtol * size;
    const double reached = residual[0] / size;
    if (reached <= rtol || !(reached < std::exchange(previous, reached) / 2) ||
        restart == kMostRestarts)
      return reached;

    std::vector<std::vector<double>> columns;  // of the triangular factor
    std::vector<std::pair<double, double>> rotations;
    // The estimate of the residual aims lower, so that the true one passes.
    while (columns.size() < kStepsBeforeRestart && std::abs(residual.back()) > 0.3 * wanted) {
      checkpoint();
      PackVector next = basis.back();
      add_multiple(next, -1, feedback(basis.back()));
      std::vector<double>& column = columns.emplace_back();
      for (const PackVector& earlier : basis)
        add_multiple(next, -column.emplace_back(dot(next, earlier)), earlier);
      const double below = normalise(next);
      basis.push_back(std::move(next));
      for (std::size_t i = 0; i < rotations.size(); ++i) {
        const auto [cosine, sine] = rotations[i];
        const double upper = cosine * column[i] + sine * column[i + 1];
        column[i + 1] = cosine * column[i + 1] - sine * column[i];
        column[i] = upper;
      }
      const double length = std::hypot(column.back(), below) + 1e-300;
      const auto [cosine, sine] = rotations.emplace_back(column.back() / length, below / length);
      column.back() = length;
      const double last = residual.back();
      residual.back() = cosine * last;
      residual.push_back(-sine * last);
    }
    for (std::size_t j = columns.size(); j-- > 0;) {
      const double coefficient = residual[j] / columns[j][j];
      for (std::size_t i = 0; i < j; ++i) residual[i] -= coefficient * columns[j][i];
      add_multiple(x, coefficient, basis[j]);
    }
  }
}

}  // namespace wearwise
