#include <pybind11/stl.h>

#include "bindings.hpp"
#include "numerics/error.hpp"
#include "numerics/limits.hpp"
#include "worklist/problem.hpp"

namespace wearwise {
namespace {

std::span<const double> values_of(const Array& array, std::size_t size) {
  if (static_cast<std::size_t>(array.size()) != size)
    throw Error(Status::invalid, "An array of the assignment problem has the wrong size.");
  return items(array);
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
               site,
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

std::span<double> zeroed(Array& array) {
  const std::span<double> values(array.mutable_data(), static_cast<std::size_t>(array.size()));
  std::ranges::fill(values, 0.0);
  return values;
}

py::tuple earnings_of(const HeldProblem& held, const Array& profits, const Array& fees) {
  const worklist::Problem& problem = held.problem;
  Array done({held.jobs, problem.days});
  Array visited({problem.sites.size(), problem.days});
  const double earned = worklist::best_earnings(
      problem, values_of(profits, problem.costs.size()),
      values_of(fees, problem.sites.size() * problem.days), zeroed(done), zeroed(visited));
  return py::make_tuple(earned, done, visited);
}

std::vector<int> annealed_jobs(const HeldProblem& held, std::vector<int> day, const Array& prices,
                               double work, double seconds, std::uint64_t seed) {
  const auto guesses = values_of(prices, held.problem.days);
  run_released(
      [&] { day = worklist::anneal_jobs(held.problem, day, guesses, {work, seconds}, seed); });
  return day;
}

std::vector<int> annealed_visits(const HeldProblem& held, std::vector<int> day, double work,
                                 double seconds, std::uint64_t seed) {
  run_released([&] { day = worklist::anneal_visits(held.problem, day, {work, seconds}, seed); });
  return day;
}

std::vector<int> packed(const HeldProblem& held, std::vector<int> day, double seconds) {
  run_released([&] { day = worklist::pack(held.problem, day, {kInfinity, seconds}); });
  return day;
}

}  // namespace

void bind_worklist(py::module_& module) {
  py::class_<HeldProblem>(module, "Problem", py::module_local())
      .def(py::init<const Array&, const Array&, const Array&, const std::vector<std::size_t>&,
                    double, double>())
      .def("best_earnings", earnings_of)
      .def("anneal_jobs", annealed_jobs)
      .def("anneal_visits", annealed_visits)
      .def("pack", packed);
}

}  // namespace wearwise
