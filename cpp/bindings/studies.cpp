#include <pybind11/stl.h>

#include "bindings.hpp"
#include "degrading/model.hpp"
#include "numerics/by_name.hpp"
#include "study/study.hpp"

namespace wearwise {

Watch python_watch(py::handle progress) {
  return [progress](std::size_t done) {
    const py::gil_scoped_acquire acquired;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    if (progress && !progress.is_none()) progress(done);
  };
}

namespace {

Study make_study(const py::dict& fields) {
  Description description;
  description.numbers.reserve(fields.size());
  for (const auto& [key, value] : fields) {
    auto path = key.cast<std::string>();
    if (py::isinstance<py::str>(value)) {
      description.words.emplace(std::move(path), value.cast<std::string>());
    } else if (py::isinstance<py::float_>(value) || py::isinstance<py::int_>(value)) {
      description.numbers.emplace_back(std::move(path), value.cast<double>());
    } else {
      const auto table = value.cast<Array>();
      description.tables[path].assign(table.data(), table.data() + table.size());
    }
  }
  const bool degrades = description.word("asset") == "asset";
  return {degrades ? std::make_unique<degrading::DegradingModel>(description)
                   : parallel_model(description),
          description};
}

std::pair<Figures, double> evaluate_one(const Study& study, double rtol, double rare,
                                        const py::object& progress) {
  const py::gil_scoped_release released;
  Evaluation result{};
  const auto solve = [&](std::size_t) {
    Solves solved;
    result = evaluate(study, {rtol, rare}, solved);
  };
  run_tasks(1, 1, [&]() -> Task { return solve; }, python_watch(progress));
  return {result.figures, result.error};
}

py::tuple evaluate_batch(const Study& study, const std::map<std::string, Array>& columns,
                         py::array_t<std::int8_t, py::array::c_style> status, int figure_count,
                         double rtol, double rare, int workers, const py::object& progress) {
  const py::ssize_t rows = status.size();
  Array results({py::ssize_t{1} + figure_count, rows});
  Batch batch;
  batch.status = {reinterpret_cast<Status*>(status.mutable_data()), static_cast<std::size_t>(rows)};
  batch.results = {results.mutable_data(), static_cast<std::size_t>(results.size())};
  for (const auto& [path, column] : columns) {
    if (column.size() != rows) throw Error(Status::invalid, path + " has the wrong length.");
    batch.paths.push_back(path);
    batch.columns.push_back(column.data());
  }
  RowMessages messages;
  {
    const py::gil_scoped_release released;
    messages = evaluate_rows(study, batch, {rtol, rare}, workers, python_watch(progress));
  }
  return py::make_tuple(results, messages);
}

std::pair<Figures, Figures> simulate_one(const Study& study, std::size_t cycles, std::uint64_t seed,
                                         int workers, const py::object& progress) {
  const py::gil_scoped_release released;
  const Simulation result = simulate(study, cycles, seed, workers, python_watch(progress));
  return {result.figures, result.standard_errors};
}

}  // namespace

void bind_studies(py::module_& module) {
  module.attr("RATE_NAMES") = py::tuple(py::cast(kRateNames));
  module.def("special", apply_by_name);
  py::class_<Study>(module, "Study", py::module_local())
      .def(py::init(&make_study))
      .def("evaluate", evaluate_one, py::arg("rtol"), py::arg("rare"),
           py::arg("progress") = py::none(), py::pos_only())
      .def("evaluate_rows", evaluate_batch)
      .def("simulate", simulate_one);
}

}  // namespace wearwise
