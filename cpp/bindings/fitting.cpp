#include <pybind11/stl.h>

#include <tuple>

#include "bindings.hpp"
#include "degrading/model.hpp"
#include "degrading/queries/next_step.hpp"
#include "fitting/filter.hpp"
#include "study/study.hpp"

namespace wearwise {
namespace {

using Bounds = py::array_t<std::int64_t, py::array::c_style | py::array::forcecast>;

template <class T, int Flags>
std::span<const T> view(const py::array_t<T, Flags>& array) {
  return {array.data(), static_cast<std::size_t>(array.size())};
}

template <class T>
py::array_t<T> copied(const std::vector<T>& values) {
  return py::array_t<T>(static_cast<py::ssize_t>(values.size()), values.data());
}

py::tuple filter_readings(const std::string& kind, double mean, double variance, double noise,
                          const Bounds& bounds, const Array& spans, const Array& levels,
                          double resolution, bool keep_last) {
  const fitting::NoisyWear wear{kind, mean, variance, noise};
  const fitting::Histories histories{view(bounds), view(spans), view(levels)};
  fitting::LastLevels last;
  double value = 0;
  run_released([&] {
    value = fitting::log_likelihood(wear, histories, resolution, keep_last ? &last : nullptr);
  });
  return py::make_tuple(value, copied(last.bounds), copied(last.levels), copied(last.weights));
}

std::vector<std::pair<int, double>> next_steps(
    const Study& study, const std::vector<std::tuple<double, double, double, bool, double>>& rows) {
  std::vector<degrading::UnitState> units;
  units.reserve(rows.size());
  for (const auto& [level, restart_level, age, repaired, restart_age] : rows) {
    units.push_back({level, restart_level, age, repaired, restart_age});
  }
  std::vector<std::pair<int, double>> steps;
  run_released([&] {
    for (const degrading::NextStep& step :
         degrading::next_steps(degrading::spec_of(*study.model), units)) {
      steps.emplace_back(static_cast<int>(step.visit), step.delay);
    }
  });
  return steps;
}

}  // namespace

void bind_fitting(py::module_& module) {
  module.def("filter_readings", filter_readings);
  module.def("next_steps", next_steps);
}

}  // namespace wearwise
