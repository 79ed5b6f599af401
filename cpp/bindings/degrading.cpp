#include <pybind11/stl.h>

#include "bindings.hpp"
#include "degrading/model.hpp"
#include "degrading/queries.hpp"
#include "study/study.hpp"

namespace wearwise {
namespace {

using degrading::RemainingLife;

const degrading::Spec& spec_of(const Study& study) {
  return dynamic_cast<const degrading::DegradingModel&>(*study.model).spec();
}

std::span<const double> view(const Array& array) {
  return {array.data(), static_cast<std::size_t>(array.size())};
}

template <std::size_t N>
Array table(const std::vector<std::array<double, N>>& rows) {
  Array result({rows.size(), N});
  double* out = result.mutable_data();
  for (const auto& row : rows) out = std::copy(row.begin(), row.end(), out);
  return result;
}

template <class Compute>
py::tuple level_law(const Compute& compute) {
  degrading::LevelLaw law;
  run_released([&] { law = compute(); });
  return py::make_tuple(law.atom, table(law.pieces));
}

void bind_life(py::module_& module) {
  py::class_<RemainingLife>(module, "RemainingLife", py::module_local())
      .def(py::init([](const Study& study, double level, double age, double restart_level) {
        return RemainingLife(spec_of(study), {level, age, restart_level});
      }))
      .def("probabilities",
           [](const RemainingLife& life, const Array& times) {
             Array failed(times.size());
             Array survived(times.size());
             run_released([&, f = failed.mutable_data(), s = survived.mutable_data()] {
               life.probabilities(view(times), f, s);
             });
             return py::make_tuple(failed, survived);
           })
      .def("density",
           [](const RemainingLife& life, const Array& times) {
             Array result(times.size());
             run_released([&, out = result.mutable_data()] { life.density(view(times), out); });
             return result;
           })
      .def("quantile",
           [](const RemainingLife& life, const Array& failed, const Array& survived) {
             Array result(failed.size());
             run_released([&, out = result.mutable_data()] {
               life.quantile(view(failed), survived.data(), out);
             });
             return result;
           })
      .def("moments", &RemainingLife::mean_and_deviation);
}

}  // namespace

void bind_degrading(py::module_ module) {
  bind_life(module);
  module.def("decide", [](const Study& study, double level, double age, double restart_level) {
    const auto d = degrading::decide(spec_of(study), {level, age, restart_level});
    return py::make_tuple(d.fires, d.repairs, d.delay, d.trigger_level, d.repair_limit);
  });
  module.def("stationary_law", [](const Study& study, bool restarts) {
    return level_law([&] { return degrading::stationary_law(spec_of(study), restarts); });
  });
  module.def("transition_law", [](const Study& study, double restart_level) {
    return level_law([&] { return degrading::transition_law(spec_of(study), restart_level); });
  });
  module.def("inspection_outcomes", [](const Study& study, int count) {
    std::vector<std::array<double, 4>> outcomes;
    run_released([&] { outcomes = degrading::inspection_outcomes(spec_of(study), count); });
    return table(outcomes);
  });
  module.def("sample_path", [](const Study& study, int cycles, int steps, std::uint64_t seed) {
    std::vector<std::array<double, 4>> points;
    run_released([&] {
      for (const auto& point : degrading::sample_path(spec_of(study), cycles, steps, seed)) {
        points.push_back(
            {point.time, point.level, point.reading, static_cast<double>(point.event)});
      }
    });
    return table(points);
  });
}

}  // namespace wearwise
