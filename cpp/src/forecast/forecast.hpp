// Futures of a fleet, from each unit's present state to a horizon. The bindings include this file,
// so it includes no vector code.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "study/study.hpp"

namespace wearwise::forecast {

// What is counted in each period of a future.
enum class Figure : std::uint8_t {
  cost,
  present_value,
  inspections,
  repairs,
  failed_repairs,
  preventive,
  corrective,
  downtime,
  outage
};
inline constexpr std::array<std::string_view, 9> kFigureNames = {
    "cost",       "present_value", "inspections", "repairs", "failed_repairs",
    "preventive", "corrective",    "downtime",    "outage"};

// What a unit's first visit is. The bridge names these in the same order.
enum class FirstVisit : std::uint8_t { inspection, planned, repair, replacement };

// A unit at its last record, in the user's units. Wear is counted from the new level.
struct Start {
  double lag;  // the time from that record to the start of the forecast
  double age;
  double restart_wear;
  double restart_age;
  double inspections;  // since the last replacement
  bool failed;         // it is known to have failed, whatever its wear
  FirstVisit visit;
  double due;  // the time from the record to that visit, which may be infinite
};

// Units that follow one study.
struct Units {
  std::vector<Start> starts;
  // A row for each unit: the values that its true wear may have, and their running probabilities.
  std::vector<double> wear;
  std::vector<double> cumulative;
  // The numbers of the asset that are uncertain, and a row of values for each draw. The policy
  // keeps to the study's own numbers, while future f wears by row f, modulo the rows.
  std::vector<std::string> uncertain;
  std::vector<double> draws;
};

// The figures of consecutive futures, by future, then period, then figure.
struct Futures {
  std::size_t first;
  std::size_t count;
  std::span<const double> edges;  // of the periods, from 0 to the horizon
  double* figures;
};

// Threads share a group, so `add_to` must change nothing in it.
class Group {
 public:
  virtual ~Group() = default;
  virtual std::size_t size() const = 0;
  virtual void add_to(const Futures& futures, Random& random) const = 0;
};

// Degrading assets under any policy. With `tabulates`, a costly schedule is tabulated first.
std::unique_ptr<Group> degrading_group(const Study& study, Units units, bool tabulates);

// Parallel systems that are replaced at the age `limit`. `kinds` is the number of their groups of
// components. Only the lag, the age and `failed` of a start are used.
std::unique_ptr<Group> age_replacement_group(const Study& study, std::vector<Start> starts,
                                             double limit, bool announced, std::size_t kinds);

// The first of any futures that are asked for must be a multiple of this.
inline constexpr std::size_t kFuturesInBlock = 64;

// Fills `futures`, which must hold zeros. The result does not depend on `workers`.
void simulate(std::span<const std::unique_ptr<Group>> groups, const Futures& futures,
              std::uint64_t seed, int workers, const Watch& watch);

}  // namespace wearwise::forecast
