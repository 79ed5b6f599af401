#include "degrading/age_level/rows/repairs.hpp"

#include <algorithm>

namespace wearwise::degrading::age_level {

void Repairs::prepare(const Departure& from, double digits) {
  const int row = from.node / kLanes;
  if (row == row_ && digits == digits_) return;
  Pack ceilings = policy_.repair_ceiling(from.level);
  for (const Departure& other : std::ranges::equal_range(
           rows_.departures, row, {}, [](const Departure& own) { return own.node / kLanes; })) {
    if (other.by_repair) ceilings.set(other.node % kLanes, policy_.repair_ceiling(other.level));
  }
  if (digits != digits_ || any(abs(ceilings - ceilings_) > 0)) known_.clear();
  if (digits != digits_) {
    fractions_ = std::make_unique<Fractions>(policy_.spec().repair_a, policy_.spec().repair_b,
                                             Precision{digits, from.precision.depth});
  }
  row_ = row;
  digits_ = digits;
  ceilings_ = ceilings;
}

Pack Repairs::moments(const Departure& from, const Range& levels) {
  if (!stays_in_service(decide_after_repair(policy_, levels.middle(), std::exp(from.log_age))))
    return 0;
  const auto [entry, is_new] = known_.try_emplace({levels.low, levels.high});
  if (Block all; is_new && fractions_->land(rows_.repair_floor, Nodes(ceilings_), levels.low,
                                            levels.high, all))
    entry->second = transposed(all);
  return entry->second[from.node % kLanes];
}

}  // namespace wearwise::degrading::age_level
