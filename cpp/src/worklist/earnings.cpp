// Each day is a knapsack whose items are jobs, with a fee for each site that it takes any from.
#include <algorithm>
#include <utility>

#include "worklist/problem.hpp"

namespace wearwise::worklist {
namespace {

struct Item {
  std::size_t pair;  // the place of its job and day in the arrays
  std::size_t load;
  double profit;
};

struct Visit {
  std::size_t pair;   // the place of its site and day in the arrays
  std::size_t begin;  // of its items
  std::size_t end;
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
void drop_outdone(std::vector<Item>& items, std::size_t first, std::size_t capacity) {
  for (auto begin = items.begin() + static_cast<std::ptrdiff_t>(first); begin != items.end();) {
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
  const auto capacity =
      static_cast<std::size_t>(std::min(problem.capacity, 1e15));  // it may be infinite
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
      const std::size_t first = own.items.size();
      const std::size_t earlier = own.load;
      for (const std::size_t job : problem.sites[site]) {
        const std::size_t pair = job * days + day;
        if (!(profits[pair] > 0)) continue;
        own.items.push_back({pair, static_cast<std::size_t>(problem.loads[job]), profits[pair]});
        own.load += own.items.back().load;
      }
      if (own.load - earlier > capacity) drop_outdone(own.items, first, capacity);
      own.visits.push_back({site * days + day, first, own.items.size(), fees[site * days + day]});
      own.profit += earned[day];
    }
  }
  return offers;
}

// A dynamic programme over the room that is used. `table` gets a row for each choice in turn, with
// the most that any room can earn after it: a site's fee, each of its jobs, and whether to go at
// all.
double fill_knapsack(const Offers& offers, std::size_t capacity, std::vector<double>& table,
                     std::span<double> done, std::span<double> visited) {
  const std::size_t width = capacity + 1;
  table.resize(
      std::max(table.size(), (1 + offers.items.size() + 2 * offers.visits.size()) * width));
  double* row = table.data();
  std::fill_n(row, width, 0.0);
  for (const Visit& visit : offers.visits) {
    const double* const unvisited = row;
    const double fee = visit.fee;
    row += width;
    for (std::size_t room = 0; room < width; ++room) row[room] = unvisited[room] - fee;
    for (std::size_t item = visit.begin; item < visit.end; ++item) {
      const std::size_t load = std::min(offers.items[item].load, width);
      const double profit = offers.items[item].profit;
      const double* const before = std::exchange(row, row + width);
      std::copy_n(before, load, row);
      for (std::size_t room = load; room < width; ++room)
        row[room] = std::max(before[room - load] + profit, before[room]);
    }
    const double* const before = std::exchange(row, row + width);
    for (std::size_t room = 0; room < width; ++room)
      row[room] = std::max(before[room], unvisited[room]);
  }
  const double* best = row + capacity;  // goes back up the table, in the column of the room left
  for (std::size_t site = offers.visits.size(); site-- > 0;) {
    const Visit& visit = offers.visits[site];
    const double* const unvisited = best - (visit.end - visit.begin + 2) * width;
    if (*best == *unvisited) {
      best = unvisited;
      continue;
    }
    visited[visit.pair] = 1;
    best -= width;
    for (std::size_t item = visit.end; item-- > visit.begin; best -= width) {
      if (*best == *(best - width)) continue;
      done[offers.items[item].pair] = 1;
      best -= offers.items[item].load;
    }
    best -= width;
  }
  return row[capacity];
}

}  // namespace

double best_earnings(const Problem& problem, std::span<const double> profits,
                     std::span<const double> fees, std::span<double> done,
                     std::span<double> visited) {
  double total = 0;
  std::vector<double> table;
  for (const Offers& offers : offers_by_day(problem, profits, fees)) {
    if (static_cast<double>(offers.load) > problem.capacity) {
      total +=
          fill_knapsack(offers, static_cast<std::size_t>(problem.capacity), table, done, visited);
      continue;
    }
    total += offers.profit;
    for (const Item& item : offers.items) done[item.pair] = 1;
    for (const Visit& visit : offers.visits) visited[visit.pair] = 1;
  }
  return total;
}

}  // namespace wearwise::worklist
