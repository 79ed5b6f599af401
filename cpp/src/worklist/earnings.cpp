// Each day is a knapsack whose items are jobs, with a fee for each site that it takes any from.
#include <algorithm>

#include "worklist/problem.hpp"

namespace wearwise::worklist {
namespace {

struct Item {
  std::size_t job;
  std::size_t load;
  double profit;
};

// One day's profitable jobs, by site. A site whose jobs cannot pay for a visit is not among them.
struct Offers {
  std::vector<Item> items;
  std::vector<std::size_t> ends;  // of each site's items
  std::size_t load = 0;
  double profit = 0;  // if all fit
};

std::vector<Offers> offers_by_day(const Problem& problem, std::span<const double> rewards) {
  std::vector<Offers> offers(problem.days);
  std::vector<double> profits(problem.days);
  for (const auto& jobs : problem.sites) {
    std::ranges::fill(profits, -problem.visit_cost);
    for (const std::size_t job : jobs) {
      const double* const costs = &problem.costs[job * problem.days];
      for (std::size_t day = 0; day < problem.days; ++day)
        profits[day] += std::max(rewards[job] - costs[day], 0.0);
    }
    for (std::size_t day = 0; day < problem.days; ++day) {
      if (!(profits[day] > 0)) continue;
      Offers& own = offers[day];
      for (const std::size_t job : jobs) {
        const double profit = rewards[job] - problem.costs[job * problem.days + day];
        if (!(profit > 0)) continue;
        own.items.push_back({job, static_cast<std::size_t>(problem.loads[job]), profit});
        own.load += own.items.back().load;
      }
      own.ends.push_back(own.items.size());
      own.profit += profits[day];
    }
  }
  return offers;
}

// A dynamic programme over the room that is used.
double fill_knapsack(const Offers& offers, std::size_t capacity, double fee,
                     std::span<double> times) {
  const std::size_t width = capacity + 1;
  std::vector<double> best(width);
  std::vector<double> visiting(width);
  std::vector<double> next(width);
  std::vector<char> takes(offers.items.size() * width);
  std::vector<char> visits(offers.ends.size() * width);
  std::size_t item = 0;
  for (std::size_t site = 0; site < offers.ends.size(); ++site) {
    for (std::size_t room = 0; room < width; ++room) visiting[room] = best[room] - fee;
    for (; item < offers.ends[site]; ++item) {
      const std::size_t load = std::min(offers.items[item].load, width);
      const double profit = offers.items[item].profit;
      const double* const before = visiting.data();
      double* const after = next.data();
      char* const taken = &takes[item * width];
      std::copy_n(before, load, after);
      for (std::size_t room = load; room < width; ++room) {
        const double with = before[room - load] + profit;
        const double without = before[room];
        after[room] = std::max(with, without);
        taken[room] = static_cast<char>(with > without);
      }
      visiting.swap(next);
    }
    for (std::size_t room = 0; room < width; ++room) {
      visits[site * width + room] = static_cast<char>(visiting[room] > best[room]);
      best[room] = std::max(best[room], visiting[room]);
    }
  }
  std::size_t room = capacity;
  for (std::size_t site = offers.ends.size(); site-- > 0;) {
    if (visits[site * width + room] == 0) continue;
    for (item = offers.ends[site]; item-- > (site == 0 ? 0 : offers.ends[site - 1]);) {
      if (takes[item * width + room] == 0) continue;
      times[offers.items[item].job] += 1;
      room -= offers.items[item].load;
    }
  }
  return best.back();
}

}  // namespace

double best_earnings(const Problem& problem, std::span<const double> rewards,
                     std::span<double> times) {
  double total = 0;
  for (const Offers& offers : offers_by_day(problem, rewards)) {
    if (static_cast<double>(offers.load) > problem.capacity) {
      total += fill_knapsack(offers, static_cast<std::size_t>(problem.capacity), problem.visit_cost,
                             times);
      continue;
    }
    total += offers.profit;
    for (const Item& item : offers.items) times[item.job] += 1;
  }
  return total;
}

}  // namespace wearwise::worklist
