// A degrading asset under its policy, as a Model.
#pragma once

#include "numerics/error.hpp"
#include "study/model.hpp"

namespace wearwise::degrading {

inline std::unique_ptr<Model> make_model(const Description& /*description*/) {
  throw Error(Status::unsupported, "Degrading assets are not built yet.");
}

}  // namespace wearwise::degrading
