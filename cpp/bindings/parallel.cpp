#include <pybind11/stl.h>

#include "bindings.hpp"
#include "life.hpp"
#include "parallel/model.hpp"
#include "study/study.hpp"

namespace wearwise {

std::unique_ptr<Model> parallel_model(const Description& description) {
  return parallel::make_model(description);
}

void bind_parallel(py::module_& module) {
  bind_life<parallel::RemainingLife>(module).def(
      py::init([](const Study& study, double age, const std::vector<int>& failed) {
        return parallel::RemainingLife(*study.model, age, failed);
      }));
  module.def("repair_outcomes", [](const Study& study, double age, const std::vector<int>& failed) {
    std::vector<double> chances;
    run_released([&] { chances = parallel::repair_outcomes(*study.model, age, failed); });
    return Array(static_cast<py::ssize_t>(chances.size()), chances.data());
  });
}

}  // namespace wearwise
