// A model with its costs, and the verbs that work on any model.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "numerics/error.hpp"
#include "numerics/threads.hpp"
#include "study/costs.hpp"
#include "study/model.hpp"

namespace wearwise {

struct Study {
  Study(std::unique_ptr<Model> built, const Description& description);
  Study(const Study& other) : model(other.model->clone()), costs(other.costs) {}

  double& number(std::string_view path);

  std::unique_ptr<Model> model;
  Costs costs;
};

struct Evaluation {
  Figures figures;
  double error;  // of the cost rate
};

// A model's first solve, kept for other costs that ask the same of it.
struct KeptSolution {
  Solution solution;
  Detail detail;
  bool prices_failed_wear;
  double discount_rate;
};

struct Solves {
  std::optional<KeptSolution> priced;
  std::optional<KeptSolution> plain;  // for the rates, where the costs are discounted
};

// The rates of a discounted study take a second solve, which `wants_rates` can spare.
Evaluation evaluate(const Study& study, Tolerance tolerance, Solves& kept, bool wants_rates = true);

// Rows that each give new values to some of a study's numbers. The caller owns the memory.
struct Batch {
  std::vector<std::string> paths;
  std::vector<const double*> columns;
  std::span<Status> status;  // a row that comes in as anything but ok is skipped
  // Row r's error goes to results[r], and its figure f to results[(1 + f) * rows + r], for as many
  // figures as there is room. They are NaN for a row that fails.
  std::span<double> results;
};

using RowMessages = std::vector<std::pair<std::size_t, std::string>>;

// Returns the messages of the rows that failed, in order. `watch` is told the rows done.
RowMessages evaluate_rows(const Study& study, const Batch& batch, Tolerance tolerance, int workers,
                          const Watch& watch);

struct Simulation {
  Figures figures;
  Figures standard_errors;
};

// The result does not depend on `workers`. `watch` is told the cycles done.
Simulation simulate(const Study& study, std::size_t cycles, std::uint64_t seed, int workers,
                    const Watch& watch);

}  // namespace wearwise
