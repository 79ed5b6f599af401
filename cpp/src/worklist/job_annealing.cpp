// A trial changes one site's visits: it moves, adds or drops one, and then places the jobs nearby
// afresh. Some trials also move another site's visit out of the way.
//
// A day may be overfilled, at a fine for each unit of load. The fine rises while the day is
// overfilled and falls while it is not, so that the search can pass between full days. Only
// assignments that overfill no day are kept as results.
#include <algorithm>
#include <cmath>

#include "numerics/limits.hpp"
#include "numerics/threads.hpp"
#include "worklist/annealing.hpp"

namespace wearwise::worklist {
namespace {

// These were tuned on the fleets of bench/workflow/budget.py. Money is in shares of a visit's cost.
// The least fine for a whole day's load, at the first and the last temperature. With less, a visit
// that is too large for any day would go from one to the next, and never be split.
constexpr double kFirstFine = 1;
constexpr double kLastFine = 10;
constexpr double kFineRise = 1.05;
constexpr double kFineFall = 0.99;
constexpr int kStages = 3'000;          // after each, the temperature and the fines change
constexpr int kLastStages = 300;        // more, in which no fine falls
constexpr int kNeighbours = 2;          // the visits on each side whose jobs a trial places afresh
constexpr double kWorkInPlacing = 25;   // it takes as long as looking at so many costs
constexpr double kPlacingsInTrial = 8;  // what the rest of a trial's work is worth
constexpr double kSlack = 1e-9;         // of the capacity, for sums of loads that are rounded

class Annealer {
 public:
  Annealer(const Problem& problem, std::vector<int> day, std::uint64_t seed)
      : problem_(problem),
        days_(static_cast<int>(problem.days)),
        cooling_(problem, seed),
        day_(day.size(), kLeftOut),
        counts_(problem.sites.size() * problem.days),
        used_(problem.days),
        fines_(problem.days) {
    for (std::size_t job = 0; job < day.size(); ++job) place(job, day[job]);
    best_ = std::move(day);
    least_ = money_;
  }

  std::vector<int> run(std::span<const double> prices, const Effort& effort) {
    double least_fine = kFirstFine * problem_.visit_cost / problem_.capacity;
    const double stiffening = std::pow(kLastFine / kFirstFine, 1.0 / kStages);
    for (int day = 0; day < days_; ++day) fines_[day] = prices[day] + least_fine;
    for (int stage = 1; stage <= kStages + kLastStages; ++stage) {
      checkpoint();
      const double temperature = cooling_.temperature(std::min(1.0, 1.0 * stage / kStages));
      while (effort.progress(kWorkInPlacing * placings_) * (kStages + kLastStages) < stage)
        try_change(temperature);
      least_fine *= stage < kStages ? stiffening : 1 / kFineFall;
      const double fall = stage < kStages ? kFineFall : 1;
      for (int day = 0; day < days_; ++day)
        fines_[day] = std::max(fines_[day] * (excess(day, 0) > 0 ? kFineRise : fall), least_fine);
    }
    return best_;
  }

 private:
  int& count(std::size_t site, int day) { return counts_[site * problem_.days + day]; }

  double excess(int day, double more) const {
    return std::max(used_[day] + more - problem_.capacity * (1 + kSlack), 0.0);
  }

  // What adding this load to a day adds to its fines.
  double fine_for(int day, double load) const {
    return day == kLeftOut ? 0 : fines_[day] * (excess(day, load) - excess(day, 0));
  }

  void place(std::size_t job, int day) {
    const int old = day_[job];
    const double load = problem_.loads[job];
    money_ += problem_.cost(job, day) - problem_.cost(job, old);
    if (old != kLeftOut) {
      fined_ += fine_for(old, -load);
      used_[old] -= load;
      if (--count(problem_.site[job], old) == 0) money_ -= problem_.visit_cost;
    }
    if (day != kLeftOut) {
      fined_ += fine_for(day, load);
      used_[day] += load;
      if (count(problem_.site[job], day)++ == 0) money_ += problem_.visit_cost;
    }
    day_[job] = day;
  }

  void move(std::size_t job, int day) {
    if (day == day_[job]) return;
    undo_.emplace_back(job, day_[job]);
    place(job, day);
  }

  void try_change(double temperature) {
    const double money = money_;
    fined_ = 0;
    undo_.clear();
    const std::size_t job = cooling_.below(day_.size());
    const std::size_t site = problem_.site[job];
    const int any_day = cooling_.any_day();
    const int from = day_[job] == kLeftOut ? any_day : day_[job];
    const int to = cooling_.below(4) == 0 ? any_day : cooling_.near(from);
    switch (cooling_.below(8)) {
      case 0:  // drop a visit, whatever its size
        replan(site, visit_from(site, any_day), kLeftOut);
        break;
      case 1:  // add one
        replan(site, kLeftOut, to);
        break;
      case 2:  // keep the visits
        replan(site, kLeftOut, from);
        break;
      case 3:
      case 4:  // move one
        replan(site, from, to);
        break;
      default: {  // move one, and another out of its way
        const std::size_t other = site_visited_on(to);
        if (other != site)
          replan(other, to, cooling_.below(3) == 0 ? cooling_.near(to) : from, false);
        replan(site, from, to);
        if (other != site) relieve(others_);
      }
    }
    if (money_ + fined_ - money > cooling_.allowance(temperature)) {
      for (; !undo_.empty(); undo_.pop_back()) place(undo_.back().first, undo_.back().second);
      money_ = money;
    } else if (money_ < least_ &&
               *std::ranges::max_element(used_) <= problem_.capacity * (1 + kSlack)) {
      least_ = money_;
      best_ = day_;
    }
  }

  // The site's first visit from this day on, going round at the end.
  int visit_from(std::size_t site, int day) {
    for (int step = 0; step < days_; ++step) {
      if (count(site, (day + step) % days_) > 0) return (day + step) % days_;
    }
    return day;
  }

  std::size_t site_visited_on(int day) {
    std::size_t site = cooling_.below(problem_.sites.size());
    for (std::size_t left = problem_.sites.size(); left > 0 && count(site, day) == 0; --left)
      site = site + 1 == problem_.sites.size() ? 0 : site + 1;
    return site;
  }

  struct Choices {
    std::vector<int> days;
    std::vector<std::size_t> jobs;
  };

  // Closes one visit and opens another, either of which may be kLeftOut for none. The jobs of the
  // visits around them then take their cheapest days.
  void replan(std::size_t site, int closed, int opened, bool relieves = true) {
    Choices& choices = relieves ? own_ : others_;
    choices.days.assign(1, kLeftOut);
    const auto offer = [&](int day) {
      if (day != closed && std::ranges::find(choices.days, day) == choices.days.end())
        choices.days.push_back(day);
    };
    offer(opened);
    for (const int centre : {closed, opened}) {
      for (const int step : {-1, 1}) {
        int left = centre == kLeftOut ? 0 : kNeighbours;
        for (int day = centre + step; left > 0 && day >= 0 && day < days_; day += step) {
          if (count(site, day) == 0) continue;
          offer(day);
          --left;
        }
      }
    }
    choices.jobs.clear();
    for (const std::size_t job : problem_.sites[site]) {
      if (day_[job] != closed && std::ranges::find(choices.days, day_[job]) == choices.days.end())
        continue;
      choices.jobs.push_back(job);
      move(job, *std::ranges::min_element(choices.days, {},
                                          [&](int day) { return problem_.cost(job, day); }));
    }
    // Passing over a job takes about an eighth of the time of placing it.
    const std::size_t placings = choices.jobs.size() + problem_.sites[site].size() / 8;
    placings_ += static_cast<double>(placings) + kPlacingsInTrial;
    if (relieves) relieve(choices);
  }

  // Moves jobs off overfilled days while that costs less than the fine, the cheapest first.
  void relieve(const Choices& choices) {
    const auto escape = [&](std::size_t job) {
      std::pair best(kInfinity, kLeftOut);
      for (const int day : choices.days) {
        const double cost = problem_.cost(job, day) + fine_for(day, problem_.loads[job]);
        if (day != day_[job] && cost < best.first) best = {cost, day};
      }
      best.first -= problem_.cost(job, day_[job]);
      return best;
    };
    const auto saved = [&](std::size_t job) { return -fine_for(day_[job], -problem_.loads[job]); };
    ranked_.clear();
    for (const std::size_t job : choices.jobs) {
      if (day_[job] == kLeftOut || excess(day_[job], 0) == 0) continue;
      const double extra = escape(job).first;
      if (extra < saved(job)) ranked_.emplace_back(extra / problem_.loads[job], job);
      placings_ += 1;
    }
    std::ranges::sort(ranked_);
    for (const auto& [rank, job] : ranked_) {
      if (excess(day_[job], 0) == 0) continue;
      if (const auto [extra, day] = escape(job); extra < saved(job)) move(job, day);
    }
  }

  const Problem& problem_;
  int days_;
  Cooling cooling_;
  std::vector<int> day_;
  std::vector<int> counts_;  // of jobs, by site and then day
  std::vector<double> used_;
  std::vector<double> fines_;
  double money_ = 0;  // less that of leaving every job out
  double fined_ = 0;  // the change in the fines during this trial
  double placings_ = 0;
  std::vector<int> best_;
  double least_ = 0;
  // Scratch space.
  std::vector<std::pair<std::size_t, int>> undo_;
  std::vector<std::pair<double, std::size_t>> ranked_;
  Choices own_;
  Choices others_;
};

}  // namespace

std::vector<int> anneal_jobs(const Problem& problem, std::vector<int> day,
                             std::span<const double> prices, const Effort& effort,
                             std::uint64_t seed) {
  return Annealer(problem, std::move(day), seed).run(prices, effort);
}

}  // namespace wearwise::worklist
