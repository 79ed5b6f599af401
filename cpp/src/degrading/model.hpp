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
  Solution solve(Tolerance tolerance, double discount_rate) const override;
  std::unique_ptr<Sampler> sampler(double discount_rate) const override;

  const Spec& spec() const { return spec_; }

 private:
  Spec spec_;
};

// `model` must be that of a degrading asset.
inline const Spec& spec_of(const Model& model) {
  return dynamic_cast<const DegradingModel&>(model).spec();
}

}  // namespace wearwise::degrading
