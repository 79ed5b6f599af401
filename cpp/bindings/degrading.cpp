#include "bindings.hpp"

namespace wearwise {

void bind_degrading(py::module_ /*module*/) {}

}  // namespace wearwise
