// The failed count of each group, as a Markov chain whose groups move independently.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "parallel/system.hpp"

namespace wearwise::parallel {

// The states in which the system works, in order of their total count. State 0 has no failure.
class States {
 public:
  // One group's part in one state.
  struct Entry {
    int failed;
    int fewer;  // the state with one failure fewer in this group, or -1
    int more;   // the state with one more, or the number of states
  };

  explicit States(const System& system);

  // The number of states with fewer than `count` failures, which are the first so many.
  int below(int count) const { return below_[count]; }
  int total(int state) const { return totals_[state]; }
  int groups() const { return groups_; }
  const Entry& at(int state, int group) const { return entries_[state * groups_ + group]; }

 private:
  int groups_;
  std::vector<int> below_;
  std::vector<int> totals_;
  std::vector<Entry> entries_;
};

// Forward carries probabilities on in time. Backward takes the expectation of a function.
enum class Direction { forward, backward };

// The chain's transitions over eight spans of age, one in each lane of a Pack. Its matrix is a
// Kronecker product of binomial laws, so it is applied a group at a time and never formed.
class Transition {
 public:
  Transition(const System& system, const States& states) : system_(&system), states_(&states) {}

  // `gained` is each group's hazard over the span. Only states below `limit` failures are used.
  void set(std::span<const Pack> gained, int limit);

  // The chances that some component fails, and that none does.
  Chances any_failure(int state) const;
  Pack no_failure(int state) const;

  // From each state below `count` failures: the chance of reaching that count if `reached` is true,
  // and otherwise the chance of staying below it.
  void reaches(int count, bool reached, std::vector<Pack>& result) const;

  // The matrix is triangular, so it can be applied to values that are found one state at a time:
  // in rising order forward, and in falling order backward. After `start`, call `from_others` for
  // the result's part that comes from the earlier states, then `commit` with this state's value.
  void start(int state_count);
  Pack from_others(Direction direction, int state);
  // Returns the rest of the result: the part that stays in this state.
  Pack commit(int state, const Pack& value);

  std::size_t bytes() const;

 private:
  // Rows are by the group's failed count, and hold an entry for each number of new failures.
  std::size_t row(int group, int failed) const { return rows_[group * limit_ + failed]; }
  Pack over_later(int state, int group, const Pack* values, int state_count) const;

  const System* system_;
  const States* states_;
  int limit_ = 0;
  int state_count_ = 0;
  std::vector<std::size_t> rows_;
  std::vector<Pack> exactly_;
  std::vector<Pack> more_than_;
  std::vector<Pack> stages_;  // the values before each group's step
};

}  // namespace wearwise::parallel
