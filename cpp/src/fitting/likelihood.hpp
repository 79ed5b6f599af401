// Likelihoods of readings, for any process. Its formulas all come from wear::Process.
#pragma once

#include <array>
#include <string_view>
#include <utility>
#include <vector>

#include "fitting/records.hpp"

namespace wearwise::fitting {

// What Python needs to know of a process. Every function here takes it by its kind.
struct Traits {
  std::array<std::string_view, 2> parameters;
  int pace_power;
  bool can_fall;
};

Traits traits(std::string_view kind);

// The mean and the variance per unit of the clock, once a repair has added `boost` to the mean.
std::pair<double, double> boosted_moments(std::string_view kind, double first, double second,
                                          double boost);

// Changes between exact readings, and the clock's advance over each.
struct Steps {
  std::span<const double> spans;
  std::span<const double> changes;
};

// At the pace 1.
double log_likelihood(std::string_view kind, double mean, double variance, const Steps& steps);

// The variance at which that is greatest.
double best_variance(std::string_view kind, double mean, const Steps& steps);

// The probability that the wear over a span is under its change, for each step. Each has its own
// logarithm of the pace.
void chances_below(std::string_view kind, double mean, double variance, const Steps& steps,
                   std::span<const double> log_paces, double* result);

// A run's log-likelihood, and the law of its pace given its readings.
struct RunFit {
  double log_likelihood;  // with no noise, less that of the steps at the pace 1
  double pace;            // the mean
  double log_pace;        // the mean and the standard deviation of the logarithm
  double log_pace_sd;
};

// The conditions of each run add its entry of `offsets` to log(pace), and the paces in the result
// come on top of that. `resolution` is that of the filter, if there is noise.
std::vector<RunFit> fit_runs(std::string_view kind, const Wear& wear, const Runs& runs,
                             std::span<const double> offsets, double resolution,
                             const Threads& threads);

}  // namespace wearwise::fitting
