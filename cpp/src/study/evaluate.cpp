#include <algorithm>
#include <cmath>
#include <mutex>

#include "study/study.hpp"

namespace wearwise {

Study::Study(std::unique_ptr<Model> built, const Description& description)
    : model(std::move(built)) {
  for (const auto& [path, value] : description.numbers) number(path) = value;
}

double& Study::number(std::string_view path) {
  std::string_view rest = path;
  double* const slot = consume(rest, "costs.") ? costs.slot(rest) : model->slot(path);
  if (slot == nullptr) {
    throw Error(Status::invalid, std::string(path) + " is not a number that this study uses.");
  }
  return *slot;
}

namespace {

Solution solve(const Model& model, const Tolerance& tolerance, double discount_rate) {
  checkpoint();  // a small solve has none of its own, and a batch runs many in a row
  try {
    return model.solve(tolerance, discount_rate);
  } catch (const std::bad_alloc&) {
    throw Error(Status::limit,
                "The equations for this study need more memory than is free. Loosen "
                "rtol, use fewer workers, or use simulate.");
  }
}

const Solution& solve_once(const Model& model, const Tolerance& tolerance, double discount_rate,
                           std::optional<KeptSolution>& kept) {
  if (!kept || kept->detail != tolerance.detail || kept->discount_rate != discount_rate ||
      kept->prices_failed_wear != tolerance.prices_failed_wear) {
    kept = {solve(model, tolerance, discount_rate), tolerance.detail, tolerance.prices_failed_wear,
            discount_rate};
  }
  return kept->solution;
}

Evaluation price(const Study& study, Tolerance tolerance, std::optional<KeptSolution>& kept) {
  constexpr int kAttempts = 6;
  tolerance.detail = study.costs.actions.detail();
  tolerance.prices_failed_wear = study.costs.actions.depends_on_failed_wear();
  Solution solution = solve_once(*study.model, tolerance, study.costs.discount_rate, kept);
  Tolerance tighter = tolerance;
  for (int attempt = 1;; ++attempt) {
    const Evaluation result{figures(solution.rates, study.costs),
                            figures(as_error_bounds(solution.errors), study.costs)[0]};
    const double cost = result.figures[0];
    if (!std::isfinite(cost) || !std::isfinite(result.error)) {
      throw Error(Status::inaccurate,
                  "The cost rate overflows. Express money or time in larger units.");
    }
    if (result.error <= tolerance.rtol * cost) return result;
    if (attempt == kAttempts) {
      throw Error(Status::inaccurate, "The cost rate is about " + shown(cost) +
                                          ", but it rests on events too rare to resolve: its error "
                                          "may be " +
                                          shown(result.error) + ". Loosen rtol.");
    }
    // The cost rests on a rare event, or on a difference of rates: resolve both more finely.
    const double excess = cost > 0 ? result.error / (tolerance.rtol * cost) : 1e30;
    tighter.rare = std::max(1e-250, tighter.rare * std::pow(0.1 / excess, attempt));
    if (attempt > 1) tighter.rtol = std::max(tighter.rtol / 8, std::min(tolerance.rtol, 1e-11));
    tighter.follows_long_solve = solution.took_long;
    solution = solve(*study.model, tighter, study.costs.discount_rate);
  }
}

}  // namespace

Evaluation evaluate(const Study& study, Tolerance tolerance, Solves& kept, bool wants_rates) {
  Evaluation result = price(study, tolerance, kept.priced);
  if (study.costs.discount_rate > 0 && wants_rates) {
    tolerance.follows_long_solve = kept.priced && kept.priced->solution.took_long;
    const Solution& plain = solve_once(*study.model, tolerance, 0, kept.plain);
    keep_plain_rates(result.figures, figures(plain.rates, study.costs));
  }
  return result;
}

namespace {

// One thread's share of a batch.
class RowEvaluator {
 public:
  RowEvaluator(const Study& study, const Batch& batch, Tolerance tolerance)
      : study_(study), batch_(batch), tolerance_(tolerance) {
    for (const std::string& path : batch.paths) slots_.push_back(&study_.number(path));
  }

  Evaluation operator()(std::size_t row) {
    for (std::size_t column = 0; column < slots_.size(); ++column) {
      const double value = batch_.columns[column][row];
      if (*slots_[column] != value && !batch_.paths[column].starts_with("costs.")) solved_ = {};
      *slots_[column] = value;
    }
    return evaluate(study_, tolerance_, solved_, batch_.results.size() > 2 * batch_.status.size());
  }

 private:
  Study study_;
  const Batch& batch_;
  Tolerance tolerance_;
  std::vector<double*> slots_;
  Solves solved_;
};

void store(const Batch& batch, std::size_t row, const Evaluation& result) {
  const std::size_t rows = batch.status.size();
  batch.results[row] = result.error;
  for (std::size_t f = 0; f < kFigureCount && (f + 1) * rows < batch.results.size(); ++f) {
    batch.results[(f + 1) * rows + row] = result.figures[f];
  }
}

}  // namespace

RowMessages evaluate_rows(const Study& study, const Batch& batch, Tolerance tolerance, int workers,
                          const Watch& watch) {
  const std::size_t rows = batch.status.size();
  // Runs of rows keep threads off each other's cache lines, and let neighbours share a solve.
  const std::size_t run = std::clamp<std::size_t>(rows / (16 * std::max(workers, 1)), 1, 64);
  Evaluation failed{{}, kAbsent};
  failed.figures.fill(kAbsent);
  RowMessages messages;
  std::mutex mutex;
  const auto make_task = [&]() -> Task {
    return [&, evaluator = std::make_shared<RowEvaluator>(study, batch, tolerance)](std::size_t i) {
      for (std::size_t row = i * run; row < std::min(rows, (i + 1) * run); ++row) {
        try {
          store(batch, row, batch.status[row] == Status::ok ? (*evaluator)(row) : failed);
        } catch (const Error& error) {
          store(batch, row, failed);
          batch.status[row] = error.status;
          const std::scoped_lock lock(mutex);
          messages.emplace_back(row, error.what());
        }
      }
    };
  };
  run_tasks((rows + run - 1) / run, workers, make_task, [&](std::size_t done) {
    if (watch) watch(std::min(rows, done * run));
  });
  std::sort(messages.begin(), messages.end());
  return messages;
}

}  // namespace wearwise
