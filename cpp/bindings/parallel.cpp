#include <pybind11/stl.h>

#include "bindings.hpp"
#include "parallel/model.hpp"
#include "study/study.hpp"

namespace wearwise {
namespace {

using parallel::RemainingLife;

std::span<const double> items(const Array& array) {
  return {array.data(), static_cast<std::size_t>(array.size())};
}

py::tuple chances(const RemainingLife& life, const Array& times) {
  Array failed(times.size());
  Array survived(times.size());
  run_released([&] { life.chances(items(times), failed.mutable_data(), survived.mutable_data()); });
  return py::make_tuple(failed, survived);
}

Array density(const RemainingLife& life, const Array& times) {
  Array result(times.size());
  run_released([&] { life.density(items(times), result.mutable_data()); });
  return result;
}

Array quantile(const RemainingLife& life, const Array& failed, const Array& survived) {
  if (failed.size() != survived.size()) throw py::value_error("The arrays differ in length.");
  Array result(failed.size());
  run_released([&] { life.quantile(items(failed), survived.data(), result.mutable_data()); });
  return result;
}

template <double (RemainingLife::*kMoment)() const>
double moment(const RemainingLife& life) {
  double result = 0;
  run_released([&] { result = (life.*kMoment)(); });
  return result;
}

}  // namespace

std::unique_ptr<Model> parallel_model(const Description& description) {
  return parallel::make_model(description);
}

void bind_parallel(py::module_ module) {
  py::class_<RemainingLife>(std::move(module), "RemainingLife", py::module_local())
      .def(py::init([](const Study& study, double age, const std::vector<int>& failed) {
        return RemainingLife(*study.model, age, failed);
      }))
      .def("chances", chances)
      .def("density", density)
      .def("quantile", quantile)
      .def("mean", moment<&RemainingLife::mean>)
      .def("standard_deviation", moment<&RemainingLife::standard_deviation>);
}

}  // namespace wearwise
