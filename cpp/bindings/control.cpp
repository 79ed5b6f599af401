#include <pybind11/stl.h>

#include <tuple>

#include "bindings.hpp"
#include "degrading/control/best.hpp"
#include "degrading/model.hpp"
#include "study/study.hpp"

namespace wearwise {
namespace {

using Row = std::tuple<double, int, double, bool, int, bool, double>;

// The rows are in the codes of the bridge's tables.
std::tuple<double, std::vector<Row>, bool> best_possible(const Study& study, bool planned_visits,
                                                         double tolerance) {
  const auto& spec = degrading::spec_of(*study.model);
  control::Best best;
  run_released(
      [&] { best = control::best_possible(spec, study.costs, planned_visits, tolerance); });
  const auto action = [](bool repairs) { return repairs ? 1 : 2; };
  std::vector<Row> rows;
  rows.reserve(best.table.size());
  for (const control::TableRow& row : best.table) {
    rows.emplace_back(row.level, row.acts ? action(row.repairs) : 0, row.interval, row.planned,
                      action(row.repairs_when_planned), row.keeps, row.age);
  }
  return {best.lower_bound, rows, best.at_limit};
}

}  // namespace

void bind_control(py::module_& module) {
  module.def("best_possible", best_possible);
  module.def("needs_ages", [](const Study& study) {
    return control::needs_ages(degrading::spec_of(*study.model));
  });
}

}  // namespace wearwise
