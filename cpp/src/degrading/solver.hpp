// Solves a policy's equations on finer and finer meshes, until the error estimate is small enough.
#pragma once

#include <memory>
#include <optional>

#include "degrading/equations.hpp"
#include "degrading/estimate.hpp"

namespace wearwise::degrading {

// What is wanted beyond the rates.
struct Extras {
  int fineness = 0;
  int counted_periods = 0;
  std::optional<double> single_run;
};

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

 private:
  struct Workspace {
    Equations equations;
    Estimate estimate;
  };
  static std::unique_ptr<Workspace>& spare();
  bool converge(const Resolution& resolution, Request request, const Tolerance& tolerance);

  const Policy& policy_;
  std::unique_ptr<Workspace> work_;
};

}  // namespace wearwise::degrading
