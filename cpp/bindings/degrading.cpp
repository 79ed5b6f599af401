#include <pybind11/stl.h>

#include "bindings.hpp"
#include "degrading/level/calibration.hpp"
#include "degrading/model.hpp"
#include "degrading/queries/queries.hpp"
#include "life.hpp"
#include "study/study.hpp"

namespace wearwise {
namespace {

const degrading::Spec& spec_of(const Study& study) { return degrading::spec_of(*study.model); }

template <class Compute>
py::tuple level_law(const Compute& compute) {
  degrading::LevelLaw law;
  run_released([&] { law = compute(); });
  return py::make_tuple(law.atom, table_of(law.pieces));
}

using Constants = std::map<std::string, double>;

Constants calibration() {
  degrading::Calibration constants;
  Constants values;
  for (const auto& [name, value] : constants.by_name()) values[name] = *value;
  return values;
}

std::tuple<Tally, Tally, double> calibration_trial(const Study& study, double rtol,
                                                   const Constants& changes, bool first_mesh) {
  degrading::Calibration constants;
  const auto fields = constants.by_name();
  for (const auto& [name, value] : changes) *fields.at(name) = value;
  const auto trial = degrading::calibration_trial(spec_of(study), rtol, constants, first_mesh);
  return {trial.solution.rates, trial.solution.errors, trial.work};
}

}  // namespace

void bind_degrading(py::module_& module) {
  module.def("calibration", calibration);
  module.def("calibration_trial", calibration_trial);
  bind_life<degrading::RemainingLife>(module).def(py::init(
      [](const Study& study, double level, double age, double restart_level, double restart_age) {
        return degrading::RemainingLife(spec_of(study), {level, age, restart_level, restart_age});
      }));
  module.def("stationary_law", [](const Study& study, bool restarts) {
    return level_law([&] { return degrading::stationary_law(spec_of(study), restarts); });
  });
  module.def("transition_law", [](const Study& study, double restart_level) {
    return level_law([&] { return degrading::transition_law(spec_of(study), restart_level); });
  });
  module.def("inspection_outcomes", [](const Study& study, int count) {
    std::vector<std::array<double, 4>> outcomes;
    run_released([&] { outcomes = degrading::inspection_outcomes(spec_of(study), count); });
    return table_of(outcomes);
  });
  module.def("sample_path", [](const Study& study, int cycles, int steps, std::uint64_t seed) {
    std::vector<std::array<double, 4>> points;
    run_released([&] {
      for (const auto& point : degrading::sample_path(spec_of(study), cycles, steps, seed)) {
        points.push_back(
            {point.time, point.level, point.reading, static_cast<double>(point.event)});
      }
    });
    return table_of(points);
  });
}

}  // namespace wearwise
