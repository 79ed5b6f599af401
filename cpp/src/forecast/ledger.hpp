// Books a future's events and costs in the periods in which they fall. All is in the user's units.
#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>

#include "forecast/forecast.hpp"

namespace wearwise::forecast {

class Ledger {
 public:
  Ledger(const Futures& futures, const Costs& costs) : futures_(futures), costs_(costs) {
    for (const Total total :
         {kInspections, kNoisyInspections, kDowntime, kPlannedOutage, kCorrectiveOutage}) {
      Tally one{};
      one[total] = 1;
      prices_[total] = price(one);
    }
  }

  // The last time that counts. A period includes its end, and a sum of intervals that is meant to
  // fall on that end may pass it by a rounding error.
  double horizon() const { return futures_.edges.back() * (1 + kRounding); }

  // An inspection that leads to no action and takes no time. Most visits are such, so the caller
  // keeps the `period` of the unit's last one, from which that of the next is soon found.
  void add_inspection(std::size_t future, double time, std::size_t& period,
                      Total kind = kInspections) const {
    const std::size_t last = futures_.edges.size() - 2;
    while (period < last && futures_.edges[period + 1] < time * (1 - kRounding)) ++period;
    double* const row = row_of(future, period);
    at(row, Figure::inspections) += 1;
    pay(row, prices_[kind], time);
  }

  // Any visit. Its work is paid for at its start, and its outage as that passes.
  void add_visit(std::size_t future, double time, Tally visit) const {
    for (const Total outage : {kPlannedOutage, kCorrectiveOutage}) {
      add_time(future, time, time + visit[outage], outage);
      visit[outage] = 0;
    }
    double* const row = row_of(future, period_at(time));
    at(row, Figure::inspections) += visit[kInspections] + visit[kNoisyInspections];
    at(row, Figure::repairs) += visit[kRepairs];
    at(row, Figure::failed_repairs) += visit[kFailedRepairs];
    at(row, Figure::preventive) += visit[kPreventive];
    at(row, Figure::corrective) += visit[kCorrective];
    pay(row, price(visit), time);
  }

  // A stretch of downtime or of an outage. Only its part within the forecast counts.
  void add_time(std::size_t future, double from, double to, Total kind) const {
    from = std::max(from, 0.0);
    to = std::min(to, futures_.edges.back());
    if (!(from < to)) return;
    const double rate = costs_.discount_rate;
    for (std::size_t period = period_at(from); from < to; ++period) {
      const double end = std::clamp(futures_.edges[period + 1], from, to);
      const double time = end - from;
      double* const row = row_of(future, period);
      at(row, kind == kDowntime ? Figure::downtime : Figure::outage) += time;
      at(row, Figure::cost) += prices_[kind] * time;
      at(row, Figure::present_value) +=
          prices_[kind] * (rate > 0 ? worth(from) * -std::expm1(-rate * time) / rate : time);
      from = end;
    }
  }

 private:
  static constexpr double kRounding = 1e-11;

  static double& at(double* row, Figure figure) { return row[static_cast<int>(figure)]; }

  double price(const Tally& tally) const {
    const auto causes = costs_.by_cause(tally);
    return std::accumulate(causes.begin(), causes.end(), 0.0);
  }

  double worth(double time) const {
    return costs_.discount_rate > 0 ? std::exp(-costs_.discount_rate * time) : 1;
  }

  void pay(double* row, double cost, double time) const {
    at(row, Figure::cost) += cost;
    at(row, Figure::present_value) += cost * worth(time);
  }

  // A binary search with no branch, since the times of successive calls are unrelated.
  std::size_t period_at(double time) const {
    const double earlier = time * (1 - kRounding);
    std::size_t first = 0;
    for (std::size_t count = futures_.edges.size() - 1; count > 1; count -= count / 2)
      first += futures_.edges[first + count / 2] < earlier ? count / 2 : 0;
    return first;
  }

  double* row_of(std::size_t future, std::size_t period) const {
    return futures_.figures + (future * (futures_.edges.size() - 1) + period) * kFigureNames.size();
  }

  const Futures& futures_;
  const Costs& costs_;
  Tally prices_{};  // of one inspection of each kind, and of a unit of each kind of time
};

// A unit that passes this many visits in one future has a policy or a horizon in the wrong unit.
inline constexpr int kMostVisits = 2'000'000;

[[noreturn]] inline void refuse_endless_future() {
  throw Error(Status::limit,
              "A unit passed the limit of 2,000,000 visits before the horizon. Check that horizon "
              "is in the study's unit of time, or use evaluate for the long run.");
}

}  // namespace wearwise::forecast
