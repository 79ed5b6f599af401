// What the bindings use of a parallel system. It includes no vector code.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "study/model.hpp"

namespace wearwise::parallel {

std::unique_ptr<Model> make_model(const Description& description);

// For an interval that begins at `age` with `failed` components in each group: the chance that it
// ends in a repair, by the failed counts that the repair leaves. The result is an array in
// row-major order, with an axis for each group. `model` comes from make_model.
std::vector<double> repair_outcomes(const Model& model, double age, const std::vector<int>& failed);

// The law of a system's remaining life. A method's arrays all have one length.
class RemainingLife {
 public:
  // `model` comes from make_model, and its policy plays no part.
  RemainingLife(const Model& model, double age, const std::vector<int>& failed);

  void chances(std::span<const double> times, double* failed, double* survived) const;
  void density(std::span<const double> times, double* result) const;
  void quantile(std::span<const double> failed, const double* survived, double* result) const;
  double mean() const;
  double standard_deviation() const;

 private:
  struct State;
  std::shared_ptr<const State> state_;
};

}  // namespace wearwise::parallel
