// What the annealing of jobs and the annealing of visits share.
#pragma once

#include <algorithm>
#include <cmath>

#include "numerics/random.hpp"
#include "worklist/problem.hpp"

namespace wearwise::worklist {

// The temperature and the random choices of one annealing.
class Cooling {
 public:
  Cooling(const Problem& problem, std::uint64_t seed)
      : visit_cost_(problem.visit_cost), days_(problem.days), random_(seed, 0) {}

  double temperature(double progress) const {
    return visit_cost_ * kFirstTemperature *
           std::pow(kLastTemperature / kFirstTemperature, progress);
  }

  // The rise in cost that the next trial may bring, by the rule of Metropolis.
  double allowance(double temperature) { return -temperature * std::log(random_.uniform()); }

  std::size_t below(std::size_t count) { return random_() % count; }

  int any_day() { return static_cast<int>(below(days_)); }

  int near(int day) {
    const int shift = 1 + static_cast<int>(-kMeanShift * std::log(random_.uniform()));
    return std::clamp(below(2) == 0 ? day - shift : day + shift, 0, static_cast<int>(days_) - 1);
  }

 private:
  // These were tuned on the fleets of bench/workflow/budget.py.
  static constexpr double kFirstTemperature = 0.12;  // of a visit's cost
  static constexpr double kLastTemperature = 0.004;
  static constexpr double kMeanShift = 2;  // days

  double visit_cost_;
  std::size_t days_;
  Random random_;
};

}  // namespace wearwise::worklist
