#include "bindings.hpp"

namespace wearwise {

void bind_fitting(py::module_ /*module*/) {}

}  // namespace wearwise
