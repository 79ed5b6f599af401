#include "bindings.hpp"

namespace wearwise {

void bind_control(py::module_ /*module*/) {}

}  // namespace wearwise
