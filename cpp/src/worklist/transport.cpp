#include "worklist/transport.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "numerics/threads.hpp"

namespace wearwise::worklist {
namespace {

// Loads are whole numbers, with this many digits in the longest job's, times this factor. Decimal
// hours and whole minutes then stay exact.
constexpr double kDigits = 6;
constexpr double kThirds = 9;

}  // namespace

Transport::Transport(const Problem& problem, std::span<const int> day)
    : problem_(problem),
      out_(static_cast<int>(problem.days)),
      nodes_(problem.days + 1),
      days_(problem.sites.size(), {out_}),
      sites_(nodes_),
      pieces_(nodes_),
      used_(nodes_),
      prices_(nodes_),
      arcs_(nodes_ * nodes_),
      stale_(nodes_, 1),
      previous_(nodes_) {
  for (std::size_t job = 0; job < day.size(); ++job) {
    if (day[job] != kLeftOut && !is_open(problem.site[job], day[job]))
      toggle(problem.site[job], day[job]);
  }
  for (std::size_t site = 0; site < days_.size() && problem.visit_cost == 0; ++site) {
    for (int own = 0; own < out_; ++own) {
      if (!is_open(site, own)) toggle(site, own);
    }
  }
  const double scale =
      kThirds * std::pow(10, kDigits - std::ceil(std::log10(std::ranges::max(problem.loads))));
  const auto whole = [&](double load) { return std::max<Load>(std::llround(load * scale), 1); };
  for (std::size_t job = 0; job < day.size(); ++job) {
    const Load load = loads_.emplace_back(whole(problem.loads[job]));
    for (int own = 0; own <= out_; ++own)
      costs_.push_back(problem.cost(job, own == out_ ? kLeftOut : own) / static_cast<double>(load));
    add(job, cheapest(job).second, load);
  }
  const auto all = static_cast<double>(std::accumulate(used_.begin(), used_.end(), Load{1}));
  capacity_ = whole(std::min(problem.capacity, all / scale));
}

void Transport::close(std::size_t site, int day) {
  if (!is_open(site, day)) return;
  toggle(site, day);
  for (std::size_t place = pieces_[day].size(); place-- > 0;) {
    const auto [job, load] = pieces_[day][place];
    if (problem_.site[job] == site) move({job, day, cheapest(job).second, load});
  }
}

// The day's price first rises to where the jobs that gain most from the day just fill it. That
// saves moving all the site's jobs there, and then back one by one.
void Transport::open(std::size_t site, int day) {
  if (is_open(site, day)) return;
  gains_.clear();
  for (const int from : days_[site]) {
    work_ += pieces_[from].size();
    for (const auto [job, load] : pieces_[from]) {
      if (problem_.site[job] != site) continue;
      const double gain = cost(job, from) + prices_[from] - cost(job, day);
      if (gain > 0) gains_.push_back({gain, {job, from, day, load}});
    }
  }
  for (const auto [job, load] : pieces_[day]) {
    const auto [elsewhere, to] = cheapest(job, day);
    gains_.push_back({elsewhere - cost(job, day), {job, day, to, load}});
  }
  std::ranges::sort(gains_, std::greater(), &std::pair<double, Move>::first);
  work_ += 8 * gains_.size();  // for the sort
  double& price = prices_[day];
  if (sites_[day].empty()) price = 0;
  Load room = capacity_;
  for (const auto& [gain, change] : gains_) {
    room -= change.load;
    if (room < 0) price = std::max(price, gain);
  }
  toggle(site, day);
  for (const auto& [gain, change] : gains_) {
    if (change.to == day ? gain > price : gain < price) move(change);
  }
}

void Transport::remove(std::size_t job) {
  for (const int day : days_[problem_.site[job]]) {
    if (const auto piece = find(job, day); piece != pieces_[day].end()) add(job, day, -piece->load);
  }
  loads_[job] = 0;
}

bool Transport::solve(const Effort& effort, double most) {
  while (bound() <= most && effort.progress(0) < 1) {
    checkpoint();
    if (!step()) return true;
  }
  return false;
}

// Takes a step towards the best solution, or returns false if this is the best.
bool Transport::step() {
  work_ += nodes_;
  int worst = static_cast<int>(std::max_element(used_.begin(), used_.end() - 1) - used_.begin());
  if (excess(worst) <= 0) {
    const auto unused = [&](int day) { return -prices_[day] * static_cast<double>(excess(day)); };
    for (int day = 0; day < out_; ++day) {
      if (unused(day) > unused(worst)) worst = day;
    }
    if (!(unused(worst) > 0)) return false;
  }
  balance(worst);
  return true;
}

double Transport::bound() const {
  double bound = money_;
  for (int day = 0; day < out_; ++day) bound += prices_[day] * static_cast<double>(excess(day));
  return bound;
}

void Transport::keep() {
  moves_.clear();
  toggled_.clear();
  kept_prices_ = prices_;
  kept_money_ = money_;
}

void Transport::undo() {
  for (std::size_t count = toggled_.size(); count-- > 0;)
    toggle(toggled_[count].first, toggled_[count].second);
  for (std::size_t count = moves_.size(); count-- > 0;) {
    const auto [job, from, to, load] = moves_[count];
    move({job, to, from, load});
  }
  prices_ = kept_prices_;
  money_ = kept_money_;
  keep();
}

std::vector<Transport::Candidate> Transport::candidates(int day) {
  std::vector<Candidate> found;
  for (const std::size_t site : sites_[day]) {
    for (const std::size_t job : problem_.sites[site]) {
      const Load load = loads_[job];
      if (load == 0) continue;
      const auto piece = find(job, day);
      const double gain = cheapest(job, day).first - cost(job, day) - prices_[day];
      const bool inside = piece != pieces_[day].end() && piece->load == load;
      found.push_back({job, load, inside, std::abs(gain) * static_cast<double>(load)});
    }
  }
  return found;
}

std::vector<int> Transport::assignment() const {
  std::vector<int> result(problem_.site.size(), kLeftOut);
  for (int day = 0; day < out_; ++day) {
    for (const Piece& piece : pieces_[day]) result[piece.job] = day;
  }
  return result;
}

bool Transport::is_open(std::size_t site, int day) const {
  return std::ranges::find(days_[site], day) != days_[site].end();
}

// The least cost of a unit of the job's load, with the day's price, and that day.
std::pair<double, int> Transport::cheapest(std::size_t job, int except) {
  std::pair best(kInfinity, out_);
  const auto& days = days_[problem_.site[job]];
  for (const int day : days) {
    const double priced = cost(job, day) + prices_[day];
    if (priced < best.first && day != except) best = {priced, day};
  }
  work_ += days.size();
  return best;
}

std::vector<Transport::Piece>::iterator Transport::find(std::size_t job, int day) {
  work_ += pieces_[day].size() / 2;
  return std::ranges::find(pieces_[day], job, &Piece::job);
}

void Transport::toggle(std::size_t site, int day) {
  toggled_.emplace_back(site, day);
  for (const int own : days_[site]) stale_[own] = 1;
  if (std::erase(days_[site], day) > 0) {
    std::erase(sites_[day], site);
    money_ -= problem_.visit_cost;
  } else {
    days_[site].push_back(day);
    sites_[day].push_back(site);
    money_ += problem_.visit_cost;
  }
}

// A negative load takes that much of the job off the day.
void Transport::add(std::size_t job, int day, Load load) {
  used_[day] += load;
  money_ += static_cast<double>(load) * cost(job, day);
  if (const auto piece = find(job, day); piece == pieces_[day].end()) {
    pieces_[day].push_back({job, load});
    if (stale_[day] == 0) add_arcs(job, day);
  } else if (piece->load + load != 0) {
    piece->load += load;
  } else {
    *piece = pieces_[day].back();
    pieces_[day].pop_back();
    stale_[day] = 1;
  }
}

void Transport::move(const Move& move) {
  add(move.job, move.from, -move.load);
  add(move.job, move.to, move.load);
  moves_.push_back(move);
}

void Transport::add_arcs(std::size_t job, int day) {
  const auto& days = days_[problem_.site[job]];
  for (const int to : days) {
    const double change = cost(job, to) - cost(job, day);
    if (change < arc(day, to).cost) arc(day, to) = {change, job};
  }
  work_ += days.size();
}

void Transport::refresh_arcs(int day) {
  if (std::exchange(stale_[day], 0) == 0) return;
  std::fill_n(&arc(day, 0), nodes_, Arc{kInfinity, 0});
  for (const Piece& piece : pieces_[day]) add_arcs(piece.job, day);
}

// Dijkstra's search from a day that is overfilled, to the nearest with room. From a day that has
// both room and a price, it goes against the arcs, to the nearest day whose price can fall to 0.
void Transport::balance(int start) {
  const bool outward = excess(start) > 0;
  const double sign = outward ? 1 : -1;
  for (int day = 0; day <= out_ && !outward; ++day) refresh_arcs(day);
  distance_.assign(nodes_, kInfinity);
  reached_.assign(nodes_, 0);
  distance_[start] = 0;
  double length = kInfinity;
  int end = start;
  for (int day = start; day >= 0;) {
    const double last_leg = !outward                         ? prices_[day]
                            : day == out_ || excess(day) < 0 ? 0
                                                             : kInfinity;
    if (distance_[day] + last_leg < length) {
      length = distance_[day] + last_leg;
      end = day;
    }
    if (last_leg == 0) break;
    reached_[day] = 1;
    refresh_arcs(day);
    std::pair nearest(length, -1);
    for (int next = 0; next <= out_; ++next) {
      if (reached_[next] != 0) continue;
      const double leg =
          (outward ? arc(day, next) : arc(next, day)).cost + sign * (prices_[next] - prices_[day]);
      if (const double through = distance_[day] + std::max(leg, 0.0); through < distance_[next]) {
        distance_[next] = through;
        previous_[next] = day;
      }
      if (distance_[next] < nearest.first) nearest = {distance_[next], next};
    }
    work_ += nodes_;
    day = nearest.second;
  }
  for (int day = 0; day < out_; ++day) {
    if (reached_[day] != 0)
      prices_[day] = std::max(prices_[day] + sign * (length - distance_[day]), 0.0);
  }
  if (!outward) prices_[end] = 0;

  Load load = std::abs(excess(start));
  if (outward && end != out_) load = std::min(load, -excess(end));
  chain_.clear();
  for (int day = end; day != start; day = previous_[day]) {
    const int from = outward ? previous_[day] : day;
    const int to = outward ? day : previous_[day];
    chain_.push_back({arc(from, to).job, from, to, 0});
    load = std::min(load, find(arc(from, to).job, from)->load);
  }
  for (const Move& link : chain_) move({link.job, link.from, link.to, load});
}

}  // namespace wearwise::worklist
