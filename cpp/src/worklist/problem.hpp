// The inner loops of the search for a large worklist. python/wearwise/_worklist states the problem
// and leads the search. The bindings include this file, so it includes no vector code.
#pragma once

#include <algorithm>
#include <chrono>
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
  std::vector<std::size_t> site;                // of each job
  std::vector<std::vector<std::size_t>> sites;  // the jobs of each
  double visit_cost;
  double capacity;  // of each day

  double cost(std::size_t job, int day) const {
    return day == kLeftOut ? left_out[job] : costs[job * days + static_cast<std::size_t>(day)];
  }
};

// The most that the days can earn, each by itself, if a job earns its profit every time that it is
// done, and each visit costs its fee. The loads and the capacity must be whole numbers. `profits`
// and `done` go by job and then day, and `fees` and `visited` by site and then day. The jobs and
// the visits that are chosen are set to 1 in `done` and `visited`.
double best_earnings(const Problem& problem, std::span<const double> profits,
                     std::span<const double> fees, std::span<double> done,
                     std::span<double> visited);

// A search ends after this much work, counted in costs looked at, or after this many seconds.
struct Effort {
  using Clock = std::chrono::steady_clock;

  double work;
  double seconds;
  Clock::time_point start = Clock::now();

  // The share of it that is spent by now, with the work `done`.
  double progress(double done) const {
    const std::chrono::duration<double> elapsed = Clock::now() - start;
    return std::max(done / work, elapsed.count() / seconds);
  }
};

// Improves the assignment `day` by simulated annealing, with every job whole. `prices` are first
// guesses of what a unit of each day's capacity is worth.
std::vector<int> anneal_jobs(const Problem& problem, std::vector<int> day,
                             std::span<const double> prices, const Effort& effort,
                             std::uint64_t seed);

// Likewise, but with jobs that may be split between days, which finds better visits where each has
// many jobs. A split job is given one of its days, so the result may overfill a day.
std::vector<int> anneal_visits(const Problem& problem, std::vector<int> day, const Effort& effort,
                               std::uint64_t seed);

// A good assignment of whole jobs to the visits of `day`, or to all days if visits cost nothing.
// With jobs of one length it is the best. If the time runs out, `day` is returned.
std::vector<int> pack(const Problem& problem, std::vector<int> day, const Effort& effort);

}  // namespace wearwise::worklist
