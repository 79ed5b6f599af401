// Dense linear equations. Eigen's solver takes long to compile, so the core holds one copy.
#pragma once

#include <Eigen/Core>
#include <memory>

namespace wearwise {

// The LU factors of a square matrix A, with partial pivoting.
class DenseFactors {
 public:
  explicit DenseFactors(Eigen::MatrixXd matrix);
  ~DenseFactors();

  Eigen::Index size() const;

  // The x for which A x, or the transpose of A times x, is `known`.
  Eigen::VectorXd solve(const Eigen::VectorXd& known) const;
  Eigen::VectorXd solve_transposed(const Eigen::VectorXd& known) const;

 private:
  struct Factors;
  std::unique_ptr<const Factors> factors_;
};

}  // namespace wearwise
