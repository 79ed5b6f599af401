// The inner loops of the search for a large worklist. python/wearwise/_worklist states the problem
// and leads the search. The bindings include this file, so it includes no vector code.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace wearwise::worklist {

inline constexpr int kLeftOut = -1;

struct Problem {
  std::size_t days;
  std::span<const double> costs;  // by job and then day; infinite where that is not allowed
  std::span<const double> left_out;
  std::span<const double> loads;
  std::vector<std::vector<std::size_t>> sites;  // the jobs of each
  double visit_cost;
  double capacity;  // of each day

  double cost(std::size_t job, int day) const {
    return day == kLeftOut ? left_out[job] : costs[job * days + static_cast<std::size_t>(day)];
  }
};

// The most that the days can earn, each by itself, if a job earns its reward every time that it is
// done. The loads and the capacity must be whole numbers. Adds to `times` how often each is done.
double best_earnings(const Problem& problem, std::span<const double> rewards,
                     std::span<double> times);

// Improves the assignment `day` by simulated annealing, in about `effort` placings of a job.
// `prices` are first guesses of what a unit of each day's capacity is worth.
std::vector<int> anneal(const Problem& problem, std::vector<int> day,
                        std::span<const double> prices, double effort, std::uint64_t seed);

}  // namespace wearwise::worklist
