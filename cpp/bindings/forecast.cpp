#include "forecast/forecast.hpp"

#include <pybind11/stl.h>

#include "bindings.hpp"

namespace wearwise {
namespace {

// The groups of a fleet, which are built once and then simulated block after block.
struct ForecastFleet {
  ForecastFleet() = default;
  ForecastFleet(const ForecastFleet&) = delete;
  ForecastFleet& operator=(const ForecastFleet&) = delete;

  std::vector<std::unique_ptr<forecast::Group>> groups;
};

std::vector<double> flat_values(const Array& array) {
  return {array.data(), array.data() + array.size()};
}

// `table` has a row for each unit, with the fields of a Start in their order.
std::vector<forecast::Start> starts_in(const Array& table) {
  if (table.ndim() != 2 || table.shape(0) == 0 || table.shape(1) != 8)
    throw Error(Status::invalid, "The table of starts has the wrong shape.");
  std::vector<forecast::Start> starts;
  for (py::ssize_t unit = 0; unit < table.shape(0); ++unit) {
    const double* const row = table.data(unit);
    starts.push_back({row[0], row[1], row[2], row[3], row[4], row[5] != 0,
                      static_cast<forecast::FirstVisit>(static_cast<int>(row[6])), row[7]});
  }
  return starts;
}

void add_degrading(ForecastFleet& fleet, const Study& study, const Array& starts, const Array& wear,
                   const Array& cumulative, std::vector<std::string> uncertain, const Array& draws,
                   bool tabulates) {
  forecast::Units units{starts_in(starts), flat_values(wear), flat_values(cumulative),
                        std::move(uncertain), flat_values(draws)};
  if (wear.size() < starts.shape(0) || cumulative.size() != wear.size())
    throw Error(Status::invalid, "The points of the wear have the wrong shape.");
  run_released([&] {
    fleet.groups.push_back(forecast::degrading_group(study, std::move(units), tabulates));
  });
}

void add_age_replacement(ForecastFleet& fleet, const Study& study, const Array& starts,
                         double limit, bool announced, std::size_t kinds) {
  fleet.groups.push_back(
      forecast::age_replacement_group(study, starts_in(starts), limit, announced, kinds));
}

Array simulate_futures(const ForecastFleet& fleet, const std::vector<double>& edges,
                       std::size_t first, std::size_t count, std::uint64_t seed, int workers) {
  if (edges.size() < 2) throw Error(Status::invalid, "A forecast needs a period.");
  Array figures({count, edges.size() - 1, forecast::kFigureNames.size()});
  const forecast::Futures futures{first, count, edges, figures.mutable_data()};
  std::fill_n(futures.figures, figures.size(), 0.0);
  {
    const py::gil_scoped_release released;
    forecast::simulate(fleet.groups, futures, seed, workers, python_watch());
  }
  return figures;
}

}  // namespace

void bind_forecast(py::module_& module) {
  module.attr("FIGURE_NAMES") = py::tuple(py::cast(forecast::kFigureNames));
  module.attr("FUTURES_IN_BLOCK") = forecast::kFuturesInBlock;
  py::class_<ForecastFleet>(module, "Fleet", py::module_local())
      .def(py::init())
      .def("add_degrading", add_degrading)
      .def("add_age_replacement", add_age_replacement)
      .def("simulate", simulate_futures);
}

}  // namespace wearwise
