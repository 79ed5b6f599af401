#include "parallel/solve/states.hpp"

#include <algorithm>
#include <numeric>
#include <string>

#include "numerics/error.hpp"

namespace wearwise::parallel {
namespace {

// Near this many states, one solve with physical ageing takes minutes.
constexpr int kMostStates = 20'000;
// Smaller chances are taken as 0, since their products would be subnormal numbers, which are slow.
constexpr double kLeastChance = 1e-120;

double count_states(const System& system) {
  std::vector<double> ways(system.fails_at());  // the number of states with each total
  ways[0] = 1;
  for (const Group& group : system.groups) {
    for (int total = system.fails_at() - 1; total > 0; --total) {
      for (int k = 1; k <= std::min(total, group.count); ++k) ways[total] += ways[total - k];
    }
  }
  return std::accumulate(ways.begin(), ways.end(), 0.0);
}

}  // namespace

States::States(const System& system) : groups_(static_cast<int>(system.groups.size())) {
  const double size = count_states(system);
  if (size > kMostStates) {
    throw Error(Status::limit,
                "The system has " + shown(size, 9) +
                    " working states (failed counts by group), and the limit is 20,000. Merge "
                    "groups that have like lifetimes, or use simulate.");
  }
  const int count = static_cast<int>(size);
  entries_.assign(static_cast<std::size_t>(count) * groups_, {0, -1, count});
  const auto entry = [&](int state, int group) -> Entry& {
    return entries_[state * groups_ + group];
  };
  totals_ = {0};
  below_ = {0, 1};
  for (int total = 1; total < system.fails_at(); ++total) {
    for (int state = below_[total - 1]; state < below_[total]; ++state) {
      // Each new state is made once, by adding a failure to its last group that has any.
      for (int g = groups_ - 1; g >= 0; --g) {
        if (entry(state, g).failed < system.groups[g].count) {
          const auto next = static_cast<int>(totals_.size());
          totals_.push_back(total);
          for (int h = 0; h < groups_; ++h) entry(next, h).failed = entry(state, h).failed;
          ++entry(next, g).failed;
          for (int h = 0; h <= g; ++h) {
            if (entry(next, h).failed == 0) continue;
            const int parent = h == g ? state : entry(entry(state, h).fewer, g).more;
            entry(next, h).fewer = parent;
            entry(parent, h).more = next;
          }
        }
        if (entry(state, g).failed > 0) break;
      }
    }
    below_.push_back(static_cast<int>(totals_.size()));
  }
}

void Transition::set(std::span<const Pack> gained, int limit) {
  const auto& groups = system_->groups;
  if (limit != limit_) {
    limit_ = limit;
    rows_.resize(groups.size() * limit);
    std::size_t size = 0;
    for (std::size_t g = 0; g < groups.size(); ++g) {
      for (int failed = 0; failed < std::min(groups[g].count + 1, limit); ++failed) {
        rows_[g * limit + failed] = size;
        size += std::min(groups[g].count + 1, limit);
      }
    }
    exactly_.assign(size, 0.0);
    more_than_.assign(size, 0.0);
  }
  // With the clock reset, tiny chances may be all that ever happens, so they are kept.
  const Pack least = system_->resets ? 0 : kLeastChance;
  const auto flushed = [&](const Pack& chance) { return select(chance < least, 0.0, chance); };
  for (int g = 0; g < states_->groups(); ++g) {
    const Chances one = chances(gained[g]);
    const Pack failed = flushed(one.failed);
    const Pack survived = flushed(one.survived);
    const int count = groups[g].count;
    const int width = std::min(count + 1, limit);
    // Pascal's rule adds one working component at a time. Failed counts from `limit` on have no
    // row of their own, so they are worked out in place in the last row.
    Pack* const exactly = exactly_.data();
    Pack* const more_than = more_than_.data();
    std::size_t before = row(g, width - 1);
    for (int k = 0; k < std::min(count - width + 2, width); ++k) {
      exactly[before + k] = k == 0 ? 1.0 : 0.0;
      more_than[before + k] = 0;
    }
    for (int working = 1; working <= count; ++working) {
      const std::size_t here = row(g, std::min(count - working, width - 1));
      Pack carried = 0;
      for (int k = 0; k <= std::min(working, width - 1); ++k) {
        const Pack same = exactly[before + k];
        exactly[here + k] = flushed(survived * same + carried);
        carried = failed * same;
        more_than[here + k] = more_than[before + k] + carried;
      }
      before = here;
    }
  }
}

Chances Transition::any_failure(int state) const {
  Chances result{0.0, 1.0};
  for (int g = 0; g < states_->groups(); ++g) {
    const std::size_t first = row(g, states_->at(state, g).failed);
    result.failed += result.survived * more_than_[first];
    result.survived *= exactly_[first];
  }
  return result;
}

Pack Transition::no_failure(int state) const {
  Pack result = 1;
  for (int g = 0; g < states_->groups(); ++g) {
    result *= exactly_[row(g, states_->at(state, g).failed)];
  }
  return result;
}

// The expectation of `values` over one or more new failures in a group.
WEARWISE_INLINE Pack Transition::over_later(int state, int group, const Pack* values,
                                            int state_count) const {
  const States::Entry& entry = states_->at(state, group);
  const Pack* chance = &exactly_[row(group, entry.failed)];
  Pack total = 0;
  for (int next = entry.more; next < state_count; next = states_->at(next, group).more) {
    total += *++chance * values[next];
  }
  return total;
}

void Transition::reaches(int count, bool reached, std::vector<Pack>& result) const {
  const int state_count = states_->below(count);
  result.assign(state_count, reached ? 0.0 : 1.0);
  for (int g = 0; g < states_->groups(); ++g) {
    const int size = system_->groups[g].count;
    for (int state = 0; state < state_count; ++state) {
      const int failed = states_->at(state, g).failed;
      const std::size_t first = row(g, failed);
      const int spare = std::min(count - 1 - states_->total(state), size - failed);
      if (g > 0 || !reached) {
        result[state] =
            exactly_[first] * result[state] + over_later(state, g, result.data(), state_count);
      }
      if (reached) result[state] += more_than_[first + spare];
    }
  }
}

void Transition::start(int state_count) {
  state_count_ = state_count;
  stages_.resize(static_cast<std::size_t>(state_count) * states_->groups());
}

Pack Transition::from_others(Direction direction, int state) {
  Pack value = 0;
  for (int g = 0; g < states_->groups(); ++g) {
    Pack* const stage = &stages_[static_cast<std::size_t>(g) * state_count_];
    stage[state] = value;
    const States::Entry& entry = states_->at(state, g);
    value *= exactly_[row(g, entry.failed)];
    if (direction == Direction::backward) {
      value += over_later(state, g, stage, state_count_);
      continue;
    }
    int earlier = entry.fewer;
    for (int k = 1; k <= entry.failed; ++k, earlier = states_->at(earlier, g).fewer) {
      value += exactly_[row(g, entry.failed - k) + k] * stage[earlier];
    }
  }
  return value;
}

Pack Transition::commit(int state, const Pack& value) {
  Pack staying = value;
  for (int g = 0; g < states_->groups(); ++g) {
    stages_[static_cast<std::size_t>(g) * state_count_ + state] += staying;
    staying *= exactly_[row(g, states_->at(state, g).failed)];
  }
  return staying;
}

std::size_t Transition::bytes() const {
  return sizeof(Pack) * (exactly_.size() + more_than_.size() + stages_.size());
}

}  // namespace wearwise::parallel
