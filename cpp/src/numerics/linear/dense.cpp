#include "numerics/linear/dense.hpp"

#include <Eigen/LU>

namespace wearwise {

struct DenseFactors::Factors {
  explicit Factors(Eigen::MatrixXd given) : matrix(std::move(given)), in_place(matrix) {}

  Eigen::MatrixXd matrix;
  Eigen::PartialPivLU<Eigen::Ref<Eigen::MatrixXd>> in_place;
};

DenseFactors::DenseFactors(Eigen::MatrixXd matrix)
    : factors_(std::make_unique<Factors>(std::move(matrix))) {}

DenseFactors::~DenseFactors() = default;

Eigen::Index DenseFactors::size() const { return factors_->matrix.rows(); }

Eigen::VectorXd DenseFactors::solve(const Eigen::VectorXd& known) const {
  return factors_->in_place.solve(known);
}

Eigen::VectorXd DenseFactors::solve_transposed(const Eigen::VectorXd& known) const {
  return factors_->in_place.transpose().solve(known);
}

}  // namespace wearwise
