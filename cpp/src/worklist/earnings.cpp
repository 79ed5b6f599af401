// Each day is a knapsack whose items are jobs, with a fee for each site that it takes any from.
#include <algorithm>

#include "worklist/problem.hpp"

namespace wearwise::worklist {
namespace {

struct Item {
  std::size_t pair;  // the place of its job and day in the arrays
  std::size_t load;
  double profit;
};

struct Visit {
  std::size_t pair;  // the place of its site and day in the arrays
  std::size_t end;   // of its items
  double fee;
};

// One day's profitable jobs, by site. A site whose jobs cannot pay for a visit is not among them.
struct Offers {
  std::vector<Item> items;
  std::vector<Visit> visits;
  std::size_t load = 0;
  double profit = 0;  // if all fit
};

// Of the items from `first` on, keeps for each load only the most profitable that fit in a day.
void drop_outdone(std::vector<Item>& items, std::ptrdiff_t first, std::size_t capacity) {
  for (auto begin = items.begin() + first; begin != items.end();) {
    const std::size_t load = begin->load;
    const auto end =
        std::partition(begin, items.end(), [&](const Item& item) { return item.load == load; });
    const auto fitting = load == 0 ? end - begin : static_cast<std::ptrdiff_t>(capacity / load);
    const auto kept = begin + std::min(fitting, end - begin);
    std::ranges::nth_element(begin, kept, end, std::greater(), &Item::profit);
    begin = items.erase(kept, end);
  }
}

std::vector<Offers> offers_by_day(const Problem& problem, std::span<const double> profits,
                                  std::span<const double> fees) {
  const std::size_t days = problem.days;
  const auto capacity = static_cast<std::size_t>(problem.capacity);
  std::vector<Offers> offers(days);
  std::vector<double> earned(days);
  for (std::size_t site = 0; site < problem.sites.size(); ++site) {
    for (std::size_t day = 0; day < days; ++day) earned[day] = -fees[site * days + day];
    for (const std::size_t job : problem.sites[site]) {
      const double* const own = &profits[job * days];
      for (std::size_t day = 0; day < days; ++day) earned[day] += std::max(own[day], 0.0);
    }
    for (std::size_t day = 0; day < days; ++day) {
      if (!(earned[day] > 0)) continue;
      Offers& own = offers[day];
      const auto first = std::ssize(own.items);
      const std::size_t earlier = own.load;
      for (const std::size_t job : problem.sites[site]) {
        const std::size_t pair = job * days + day;
        if (!(profits[pair] > 0)) continue;
        own.items.push_back({pair, static_cast<std::size_t>(problem.loads[job]), profits[pair]});
        own.load += own.items.back().load;
      }
      if (own.load - earlier > capacity) drop_outdone(own.items, first, capacity);
      own.visits.push_back({site * days + day, own.items.size(), fees[site * days + day]});
      own.profit += earned[day];
    }
  }
  return offers;
}

// A dynamic programme over the room that is used.
double fill_knapsack(const Offers& offers, std::size_t capacity, std::span<double> done,
                     std::span<double> visited) {
  const std::size_t width = capacity + 1;
  std::vector<double> best(width);
  std::vector<double> visiting(width);
  std::vector<double> next(width);
  std::vector<char> takes(offers.items.size() * width);
  std::vector<char> goes(offers.visits.size() * width);
  std::size_t item = 0;
  for (std::size_t site = 0; site < offers.visits.size(); ++site) {
    const Visit& visit = offers.visits[site];
    for (std::size_t room = 0; room < width; ++room) visiting[room] = best[room] - visit.fee;
    for (; item < visit.end; ++item) {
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
      goes[site * width + room] = static_cast<char>(visiting[room] > best[room]);
      best[room] = std::max(best[room], visiting[room]);
    }
  }
  std::size_t room = capacity;
  for (std::size_t site = offers.visits.size(); site-- > 0;) {
    if (goes[site * width + room] == 0) continue;
    visited[offers.visits[site].pair] = 1;
    for (item = offers.visits[site].end; item-- > (site == 0 ? 0 : offers.visits[site - 1].end);) {
      if (takes[item * width + room] == 0) continue;
      done[offers.items[item].pair] = 1;
      room -= offers.items[item].load;
    }
  }
  return best.back();
}

}  // namespace

double best_earnings(const Problem& problem, std::span<const double> profits,
                     std::span<const double> fees, std::span<double> done,
                     std::span<double> visited) {
  double total = 0;
  for (const Offers& offers : offers_by_day(problem, profits, fees)) {
    if (static_cast<double>(offers.load) > problem.capacity) {
      total += fill_knapsack(offers, static_cast<std::size_t>(problem.capacity), done, visited);
      continue;
    }
    total += offers.profit;
    for (const Item& item : offers.items) done[item.pair] = 1;
    for (const Visit& visit : offers.visits) visited[visit.pair] = 1;
  }
  return total;
}

}  // namespace wearwise::worklist
