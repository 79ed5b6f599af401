// Solves a policy's equations on finer and finer meshes, until the error estimate is small enough.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "degrading/level/equations.hpp"
#include "degrading/level/estimate.hpp"

namespace wearwise::degrading {

// What is wanted beyond the rates.
struct Extras {
  int fineness = 0;
  int counted_periods = 0;
  std::optional<double> single_run = {};
  const Calibration* constants = &kCalibration;
  bool first_mesh_only = false;  // whatever its error
};

// The parts of a study that keep this solver from it, for a message. Empty if there are none.
std::string beyond_level_solver(const Policy& policy);

class Solver {
 public:
  // `policy` must outlive the solver.
  Solver(const Policy& policy, const Tolerance& tolerance, const Extras& extras = {});
  ~Solver();
  Solver(const Solver&) = delete;
  Solver& operator=(const Solver&) = delete;

  const Equations& equations() const { return work_->equations; }

  // In the user's units.
  Solution solution() const;

  // The blocks of coefficients that were built, over all passes.
  std::size_t work() const { return blocks_; }

 private:
  struct Workspace {
    Equations equations;
    Estimate estimate;
  };
  static std::unique_ptr<Workspace>& spare();
  bool converge(const Resolution& resolution, Request request, const Tolerance& tolerance,
                Attempt attempt);

  const Policy& policy_;
  Extras extras_;
  std::unique_ptr<Workspace> work_;
  std::size_t blocks_ = 0;
  double periods_met_ = 0;  // an age, in periods, that a cycle is known to reach
  std::unique_ptr<PaceIntegral> paces_;
};

}  // namespace wearwise::degrading
