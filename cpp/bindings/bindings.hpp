// What the binding files share. Each converts its arguments, then releases the GIL.
// They are compiled once for all builds of the core, so they must not include numerics/pack.hpp.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <cstring>
#include <memory>
#include <span>
#include <vector>

#include "numerics/threads.hpp"
#include "study/model.hpp"

namespace wearwise {

namespace py = pybind11;

using Array = py::array_t<double, py::array::c_style | py::array::forcecast>;

template <class Item, int Flags>
std::span<const Item> items(const py::array_t<Item, Flags>& array) {
  return {array.data(), static_cast<std::size_t>(array.size())};
}

// A table with a row for each item, which is a struct or an array of doubles.
template <class Row>
Array table_of(const std::vector<Row>& rows) {
  Array result({rows.size(), sizeof(Row) / sizeof(double)});
  if (!rows.empty()) std::memcpy(result.mutable_data(), rows.data(), rows.size() * sizeof(Row));
  return result;
}

// Raises KeyboardInterrupt after Ctrl-C, and tells `progress` (None or a callable) the work done.
// `progress` must outlive the result.
Watch python_watch(py::handle progress = {});

// Runs `work` without the GIL, where its checkpoints answer to Ctrl-C.
template <class Work>
void run_released(const Work& work) {
  const py::gil_scoped_release released;
  run_tasks(1, 1, [&]() -> Task { return [&](std::size_t) { work(); }; }, python_watch());
}

// The model of a parallel system under its policy.
std::unique_ptr<Model> parallel_model(const Description& description);

// Each fills the submodule of its name. Classes are py::module_local(), as two builds may load.
void bind_studies(py::module_& module);
void bind_degrading(py::module_& module);
void bind_parallel(py::module_& module);
void bind_fitting(py::module_& module);
void bind_control(py::module_& module);
void bind_forecast(py::module_& module);
void bind_worklist(py::module_& module);

}  // namespace wearwise
