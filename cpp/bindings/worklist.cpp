#include <pybind11/stl.h>

#include "bindings.hpp"
#include "numerics/error.hpp"
#include "worklist/problem.hpp"

namespace wearwise {
namespace {

std::span<const double> values_of(const Array& array, std::size_t size) {
  if (static_cast<std::size_t>(array.size()) != size)
    throw Error(Status::invalid, "An array of the assignment problem has the wrong size.");
  return {array.data(), size};
}

// Keeps the arrays that the problem points into.
struct HeldProblem {
  HeldProblem(const Array& costs, const Array& left_out, const Array& loads,
              const std::vector<std::size_t>& site, double visit_cost, double capacity)
      : arrays{costs, left_out, loads}, jobs(site.size()) {
    const auto days = static_cast<std::size_t>(costs.shape(1));
    problem = {days,
               values_of(costs, jobs * days),
               values_of(left_out, jobs),
               values_of(loads, jobs),
               {},
               visit_cost,
               capacity};
    problem.sites.resize(jobs == 0 ? 0 : *std::ranges::max_element(site) + 1);
    for (std::size_t job = 0; job < jobs; ++job) problem.sites[site[job]].push_back(job);
  }

  std::array<Array, 3> arrays;
  std::size_t jobs;
  worklist::Problem problem{};
};

std::pair<double, Array> earnings_of(const HeldProblem& held, const Array& rewards) {
  Array times(static_cast<py::ssize_t>(held.jobs));
  const std::span<double> counts(times.mutable_data(), held.jobs);
  std::ranges::fill(counts, 0.0);
  return {worklist::best_earnings(held.problem, values_of(rewards, held.jobs), counts), times};
}

std::vector<int> annealed(const HeldProblem& held, std::vector<int> day, const Array& prices,
                          double effort, std::uint64_t seed) {
  const auto guesses = values_of(prices, held.problem.days);
  run_released([&] { day = worklist::anneal(held.problem, day, guesses, effort, seed); });
  return day;
}

}  // namespace

void bind_worklist(py::module_& module) {
  py::class_<HeldProblem>(module, "Problem", py::module_local())
      .def(py::init<const Array&, const Array&, const Array&, const std::vector<std::size_t>&,
                    double, double>())
      .def("best_earnings", earnings_of)
      .def("anneal", annealed);
}

}  // namespace wearwise
