// The methods that every kind of equipment's remaining life has.
#pragma once

#include "bindings.hpp"

namespace wearwise {

// The class, to which the caller adds its constructor.
template <class Life>
py::class_<Life> bind_life(const py::module_& module) {
  const auto moment = [](double (Life::*method)() const) {
    return [method](const Life& life) {
      double result = 0;
      run_released([&] { result = (life.*method)(); });
      return result;
    };
  };
  const auto chances = [](const Life& life, const Array& times) {
    Array failed(times.size());
    Array survived(times.size());
    run_released(
        [&] { life.chances(items(times), failed.mutable_data(), survived.mutable_data()); });
    return py::make_tuple(failed, survived);
  };
  const auto density = [](const Life& life, const Array& times) {
    Array result(times.size());
    run_released([&] { life.density(items(times), result.mutable_data()); });
    return result;
  };
  const auto quantile = [](const Life& life, const Array& failed, const Array& survived) {
    if (failed.size() != survived.size()) throw py::value_error("The arrays differ in length.");
    Array result(failed.size());
    run_released([&] { life.quantile(items(failed), survived.data(), result.mutable_data()); });
    return result;
  };
  return py::class_<Life>(module, "RemainingLife", py::module_local())
      .def("chances", chances)
      .def("density", density)
      .def("quantile", quantile)
      .def("mean", moment(&Life::mean))
      .def("standard_deviation", moment(&Life::standard_deviation));
}

}  // namespace wearwise
