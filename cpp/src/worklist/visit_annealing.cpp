// A trial changes a few visits, and is judged by the best assignment of all jobs to the new visits.
// So it sees what a chain of moves across full days and other sites can save. Most trials are
// refused after a few steps of that assignment, as soon as its bound is too high.
#include <algorithm>

#include "worklist/annealing.hpp"
#include "worklist/transport.hpp"

namespace wearwise::worklist {
namespace {

void change_visits(const Problem& problem, Transport& transport, Cooling& cooling) {
  const std::size_t site = problem.site[cooling.below(problem.site.size())];
  const auto visits = transport.visits(site);
  const int from = visits.empty() ? cooling.any_day() : visits[cooling.below(visits.size())];
  const int to = cooling.below(4) == 0 ? cooling.any_day() : cooling.near(from);
  const auto sites = transport.sites(to);
  const std::size_t other = sites.empty() ? site : sites[cooling.below(sites.size())];
  switch (cooling.below(16)) {
    case 0:  // drop a visit
      transport.close(site, from);
      return;
    case 1:  // add one
      break;
    case 2: {  // merge one with the next
      int next = static_cast<int>(problem.days) - 1;
      for (const int day : visits) next = day > from ? std::min(next, day) : next;
      transport.close(site, from);
      transport.close(site, next);
      transport.open(site, from + static_cast<int>(cooling.below(next - from + 1)));
      return;
    }
    case 3:  // split one
      transport.close(site, from);
      transport.open(site, cooling.any_day());
      break;
    case 4:
    case 5:
    case 6:  // move one
      transport.close(site, from);
      break;
    default:  // move one, and another out of its way
      transport.close(site, from);
      if (other == site) break;
      transport.close(other, to);
      transport.open(other, cooling.below(3) == 0 ? cooling.near(to) : from);
  }
  transport.open(site, to);
}

}  // namespace

std::vector<int> anneal_visits(const Problem& problem, std::vector<int> day, const Effort& effort,
                               std::uint64_t seed) {
  Cooling cooling(problem, seed);
  Transport transport(problem, day);
  if (!transport.solve(effort)) return day;
  transport.keep();
  double money = transport.bound();
  double least = money;
  day = transport.assignment();
  double progress = 0;
  while (progress < 1) {
    change_visits(problem, transport, cooling);
    const bool accepted =
        transport.solve(effort, money + cooling.allowance(cooling.temperature(progress)));
    progress = effort.progress(transport.work());
    if (!accepted) {
      transport.undo();
      continue;
    }
    transport.keep();
    money = transport.bound();
    if (money < least) {
      least = money;
      day = transport.assignment();
    }
  }
  return day;
}

}  // namespace wearwise::worklist
