// A degrading asset under its policy, as a Model.
#pragma once

#include "degrading/spec.hpp"
#include "study/model.hpp"

namespace wearwise::degrading {

class DegradingModel final : public Model {
 public:
  explicit DegradingModel(const Description& description) : spec_(description) {}

  std::unique_ptr<Model> clone() const override { return std::make_unique<DegradingModel>(*this); }
  double* slot(std::string_view path) override { return spec_.slot(path); }
  Solution solve(Tolerance tolerance) const override;
  std::unique_ptr<Sampler> sampler() const override;

  const Spec& spec() const { return spec_; }

 private:
  Spec spec_;
};

}  // namespace wearwise::degrading
