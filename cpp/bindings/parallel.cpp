#include "bindings.hpp"
#include "numerics/error.hpp"

namespace wearwise {

std::unique_ptr<Model> parallel_model(const Description& /*description*/) {
  throw Error(Status::unsupported, "Parallel systems are not built yet.");
}

void bind_parallel(py::module_ /*module*/) {}

}  // namespace wearwise
