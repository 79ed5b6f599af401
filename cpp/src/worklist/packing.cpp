// Whole jobs from a transport problem's solution, in which some may be split. The day with the
// highest price gets the whole jobs that suit it best, and is closed. The others are solved again,
// and so on. What does not fit thus moves towards the days with room.
#include <algorithm>
#include <map>
#include <numeric>

#include "worklist/transport.hpp"

namespace wearwise::worklist {
namespace {

using Load = Transport::Load;
using Candidate = Transport::Candidate;

constexpr int kMostAlike = 8;  // changes of one load, so that jobs of other lengths get a turn
constexpr std::size_t kMostChanges = 64;  // the bits of Packing::changes
constexpr std::size_t kMostPackings = 2'000;

struct Packing {
  Load room;
  double regret;
  std::uint64_t changes;
};

// Changes which candidates are `inside`, so that their regrets and the worth of the room that is
// left add up to the least. This is the knapsack algorithm of Nemhauser and Ullmann, on the
// changes with the least regret.
void fill_day(std::vector<Candidate>& candidates, Load room, double price) {
  std::ranges::sort(candidates, {}, &Candidate::regret);
  for (const Candidate& candidate : candidates) room -= candidate.inside ? candidate.load : 0;
  const auto loss = [&](const Packing& packing) {
    return packing.regret + price * static_cast<double>(packing.room);
  };
  Packing best{room, 0, 0};
  std::vector<Packing> packings{best};  // from the most room down, each with a smaller loss
  std::vector<Packing> merged;
  std::vector<Candidate*> changed;
  std::map<Load, int> alike;
  for (Candidate& candidate : candidates) {
    if (candidate.regret >= loss(best)) break;
    if (changed.size() == kMostChanges || packings.size() > kMostPackings) break;
    const Load freed = candidate.inside ? candidate.load : -candidate.load;
    if (++alike[freed] > kMostAlike) continue;
    const std::uint64_t bit = std::uint64_t{1} << changed.size();
    changed.push_back(&candidate);
    merged = packings;
    for (const Packing& old : packings)
      merged.push_back({old.room + freed, old.regret + candidate.regret, old.changes | bit});
    std::inplace_merge(merged.begin(), merged.begin() + std::ssize(packings), merged.end(),
                       [](const Packing& a, const Packing& b) { return a.room > b.room; });
    packings.clear();
    for (const Packing& packing : merged) {
      if (packing.regret > loss(best)) continue;
      if (!packings.empty() && loss(packing) >= loss(packings.back())) continue;
      packings.push_back(packing);
      if (packing.room >= 0 && loss(packing) < loss(best)) best = packing;
    }
  }
  for (std::size_t place = 0; place < changed.size(); ++place) {
    if ((best.changes >> place & 1) != 0) changed[place]->inside = !changed[place]->inside;
  }
}

}  // namespace

std::vector<int> pack(const Problem& problem, std::vector<int> day, const Effort& effort) {
  Transport transport(problem, day);
  std::vector<int> packed(day.size(), kLeftOut);
  std::vector<int> open(problem.days);
  std::iota(open.begin(), open.end(), 0);
  while (!open.empty()) {
    if (!transport.solve(effort)) return day;
    const int dearest =
        *std::ranges::max_element(open, {}, [&](int own) { return transport.price(own); });
    auto candidates = transport.candidates(dearest);
    fill_day(candidates, transport.capacity(), transport.price(dearest));
    for (const Candidate& candidate : candidates) {
      if (!candidate.inside) continue;
      packed[candidate.job] = dearest;
      transport.remove(candidate.job);
    }
    while (!transport.sites(dearest).empty()) transport.close(transport.sites(dearest)[0], dearest);
    transport.keep();
    std::erase(open, dearest);
  }
  return packed;
}

}  // namespace wearwise::worklist
