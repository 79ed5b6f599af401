// The cheapest way to put jobs on given visits, if a job may be split between days. This is a
// transport problem, and it is solved afresh from the last solution when a few visits change.
//
// Each day has a price for a unit of load, and each job is always on a day where its cost with that
// price is least. The solution is the best once no day is overfilled and every day with a price is
// full. Each step towards that moves load along a cheapest chain of days (successive shortest
// paths). With jobs of one length, none is ever split.
#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "numerics/limits.hpp"
#include "worklist/problem.hpp"

namespace wearwise::worklist {

class Transport {
 public:
  using Load = std::int64_t;  // whole units, so that a move can be undone exactly

  // A job that may be done on some day.
  struct Candidate {
    std::size_t job;
    Load load;
    bool inside;    // whether all of it is on that day now
    double regret;  // what it would cost to change that, at the days' prices
  };

  // Opens the visits of the assignment `day`, or all if they cost nothing.
  Transport(const Problem& problem, std::span<const int> day);

  // Of several changes, the closings should come first, which is quicker.
  void close(std::size_t site, int day);
  void open(std::size_t site, int day);

  // Takes a job out of the problem. This cannot be undone.
  void remove(std::size_t job);

  // Finds the best solution. Returns false once it is sure to cost more than `most`, or if the time
  // runs out.
  bool solve(const Effort& effort, double most = kInfinity);

  // No solution with these visits costs less, and the best costs just this.
  double bound() const;

  void keep();  // makes this the state that `undo` goes back to
  void undo();

  // A site's days, and a day's sites.
  std::span<const int> visits(std::size_t site) const { return std::span(days_[site]).subspan(1); }
  std::span<const std::size_t> sites(int day) const { return sites_[day]; }

  std::vector<Candidate> candidates(int day);
  double price(int day) const { return prices_[day]; }
  Load capacity() const { return capacity_; }

  // Each job's day. That of a split job is one of its days.
  std::vector<int> assignment() const;

  // The number of costs that have been looked at.
  double work() const { return static_cast<double>(work_); }

 private:
  struct Piece {
    std::size_t job;
    Load load;
  };
  struct Move {
    std::size_t job;
    int from;
    int to;
    Load load;
  };
  // The cheapest way to move a unit of load from one day to another.
  struct Arc {
    double cost;
    std::size_t job;
  };

  double cost(std::size_t job, int day) const { return costs_[job * nodes_ + day]; }
  Arc& arc(int from, int to) { return arcs_[from * nodes_ + to]; }
  Load excess(int day) const { return used_[day] - capacity_; }
  bool is_open(std::size_t site, int day) const;
  std::pair<double, int> cheapest(std::size_t job, int except = -1);
  std::vector<Piece>::iterator find(std::size_t job, int day);
  void toggle(std::size_t site, int day);
  void add(std::size_t job, int day, Load load);
  void move(const Move& move);
  void add_arcs(std::size_t job, int day);
  void refresh_arcs(int day);
  bool step();
  void balance(int start);

  const Problem& problem_;
  int out_;            // a further day, with no limit and no price, holds the jobs left out
  std::size_t nodes_;  // the days with that one
  Load capacity_;
  std::vector<Load> loads_;             // 0 for a job that was removed
  std::vector<double> costs_;           // of a unit of load, by job and then day
  std::vector<std::vector<int>> days_;  // of each site, after out_
  std::vector<std::vector<std::size_t>> sites_;
  std::vector<std::vector<Piece>> pieces_;  // on each day
  std::vector<Load> used_;
  std::vector<double> prices_;
  std::vector<Arc> arcs_;
  std::vector<char> stale_;  // whether the arcs from each day are out of date
  double money_ = 0;
  std::size_t work_ = 0;
  // What has changed since `keep`.
  std::vector<Move> moves_;
  std::vector<std::pair<std::size_t, int>> toggled_;
  std::vector<double> kept_prices_;
  double kept_money_ = 0;
  // Scratch space.
  std::vector<std::pair<double, Move>> gains_;
  std::vector<Move> chain_;
  std::vector<double> distance_;
  std::vector<int> previous_;
  std::vector<char> reached_;
};

}  // namespace wearwise::worklist
