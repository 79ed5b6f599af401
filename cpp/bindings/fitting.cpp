#include <pybind11/stl.h>

#include <bit>
#include <tuple>

#include "bindings.hpp"
#include "degrading/model.hpp"
#include "degrading/queries/next_step.hpp"
#include "fitting/condition.hpp"
#include "fitting/likelihood.hpp"
#include "study/study.hpp"

namespace wearwise {
namespace {

using Bounds = py::array_t<std::int64_t, py::array::c_style | py::array::forcecast>;

using RunArrays = std::tuple<Bounds, Array, Array>;

fitting::Runs runs_of(const RunArrays& arrays) {
  const auto& [bounds, spans, levels] = arrays;
  return {items(bounds), items(spans), items(levels)};
}

std::vector<fitting::Unit> units_of(const Array& table) {
  std::array<double, sizeof(fitting::Unit) / sizeof(double)> row{};
  std::vector<fitting::Unit> units;
  for (std::size_t first = 0; first + row.size() <= items(table).size(); first += row.size()) {
    std::copy_n(table.data() + first, row.size(), row.begin());
    units.push_back(std::bit_cast<fitting::Unit>(row));
  }
  return units;
}

double log_likelihood(const std::string& kind, double mean, double variance, const Array& spans,
                      const Array& changes) {
  return fitting::log_likelihood(kind, mean, variance, {items(spans), items(changes)});
}

double best_variance(const std::string& kind, double mean, const Array& spans,
                     const Array& changes) {
  double variance = 0;
  run_released(
      [&] { variance = fitting::best_variance(kind, mean, {items(spans), items(changes)}); });
  return variance;
}

Array chances_below(const std::string& kind, double mean, double variance, const Array& spans,
                    const Array& changes, const Array& log_paces) {
  Array result(spans.size());
  fitting::chances_below(kind, mean, variance, {items(spans), items(changes)}, items(log_paces),
                         result.mutable_data());
  return result;
}

Array fit_runs(const std::string& kind, const std::array<double, 4>& wear, const RunArrays& arrays,
               const Array& offsets, double resolution, int workers) {
  const fitting::Threads threads{workers, python_watch()};
  std::vector<fitting::RunFit> fits;
  {
    const py::gil_scoped_release released;
    fits = fitting::fit_runs(kind, std::bit_cast<fitting::Wear>(wear), runs_of(arrays),
                             items(offsets), resolution, threads);
  }
  return table_of(fits);
}

py::tuple assess(const std::string& kind, const Array& table, const RunArrays& arrays,
                 const Array& times, const Array& probabilities, int workers,
                 const py::object& progress) {
  const std::vector<fitting::Unit> units = units_of(table);
  Array wear_risks({times.shape(0), times.shape(1)});
  Array risks({times.shape(0), times.shape(1)});
  Array lives({times.shape(0), probabilities.size()});
  std::vector<fitting::Summary> summaries(units.size());
  const fitting::Outlook outlook{static_cast<std::size_t>(times.shape(1)),
                                 times.data(),
                                 wear_risks.mutable_data(),
                                 risks.mutable_data(),
                                 items(probabilities),
                                 lives.mutable_data(),
                                 summaries.data()};
  const fitting::Threads threads{workers, python_watch(progress)};
  {
    const py::gil_scoped_release released;
    fitting::assess(kind, units, runs_of(arrays), outlook, threads);
  }
  return py::make_tuple(table_of(summaries), wear_risks, risks, lives);
}

py::tuple joint_laws(const std::string& kind, const Array& table, const RunArrays& arrays,
                     int workers) {
  const fitting::Threads threads{workers, python_watch()};
  std::vector<fitting::Points> laws;
  {
    const py::gil_scoped_release released;
    laws = fitting::joint_laws(kind, units_of(table), runs_of(arrays), threads);
  }
  Bounds bounds(static_cast<py::ssize_t>(laws.size() + 1));
  std::int64_t* const ends = bounds.mutable_data();
  ends[0] = 0;
  for (std::size_t i = 0; i < laws.size(); ++i) ends[i + 1] = ends[i] + std::ssize(laws[i].weights);
  const auto joined = [&](std::vector<double> fitting::Points::* column) {
    Array result(static_cast<py::ssize_t>(ends[laws.size()]));
    for (std::size_t i = 0; i < laws.size(); ++i)
      std::ranges::copy(laws[i].*column, result.mutable_data() + ends[i]);
    return result;
  };
  return py::make_tuple(bounds, joined(&fitting::Points::paces), joined(&fitting::Points::levels),
                        joined(&fitting::Points::weights));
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
  module.def("traits", [](const std::string& kind) {
    const fitting::Traits traits = fitting::traits(kind);
    return std::tuple(traits.parameters, traits.pace_power, traits.can_fall);
  });
  module.def("boosted_moments", fitting::boosted_moments);
  module.def("log_likelihood", log_likelihood);
  module.def("best_variance", best_variance);
  module.def("chances_below", chances_below);
  module.def("fit_runs", fit_runs);
  module.def("assess", assess);
  module.def("joint_laws", joint_laws);
  module.def("next_steps", next_steps);
}

}  // namespace wearwise
