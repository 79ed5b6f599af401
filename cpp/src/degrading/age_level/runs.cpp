// The equation on the restarts, where each of their nodes starts a run (see StateSpace::has_runs).
//
// The runs from two nodes share no cell. So one sweep through a run gives where its repairs lead
// for each unit that enters it, and these make a small system for the visits to the nodes. Each run
// is swept for a guess of those visits, which only decides what is negligible, and is then scaled.
#include <algorithm>

#include "degrading/age_level/equations.hpp"

namespace wearwise::degrading::age_level {
namespace {

// What the runs leave out adds up, so each may leave out only this share of what is negligible.
constexpr double kRunShare = 0.1;

// Later repairs change the visits, so no node's guess is under this share of its cell's mean.
constexpr double kLeastGuess = 0.1;

// The runs are swept again if a node has this many times its guess. Their tails allow for that
// much.
constexpr double kMostScale = 10;

// The equation on the restarts is solved again each time that its cells have grown by this factor.
constexpr double kGrowthBetweenSolves = 1.3;

Block guess_visits(const Block& arriving, const Block& last, int ages) {
  Block guesses{};
  for (int age = 0; age < ages; ++age) guesses[age] = max(abs(arriving[age]), abs(last[age]));
  const double least = kLeastGuess * absolute_sum(guesses) / (kLanes * ages);
  for (int age = 0; age < ages; ++age) guesses[age] = max(guesses[age], least);
  return guesses;
}

}  // namespace

void Equations::add_runs(const Member& member, const Block& guesses, double negligible) {
  for (int node = 0; node < kLanes * cells[member.cell].age_count(); ++node) {
    const std::size_t begin = weights.size();
    const std::size_t first_loss = losses.size();
    const double guess = guesses[node / kLanes][node % kLanes];
    Arrivals repairs = follow(std::ranges::equal_range(member.rows->links, node, {}, &Link::node),
                              guesses.data(), kRunShare * negligible);
    for (auto& [target, block] : repairs) {
      for (Pack& pack : block) pack *= 1 / guess;
    }
    runs_.push_back({member.offset + node / kLanes, node % kLanes, begin, weights.size(),
                     first_loss, losses.size(), guess, std::move(repairs)});
  }
}

// False if a guess was much too low, so that all must be solved again.
bool Equations::join_runs(const Arrivals& first_repairs, double negligible) {
  // Until all runs are made, the offsets of these cells count from the first of them.
  std::map<int, Member> restarts;
  PackVector visits;
  const auto add_repairs = [&](const Run& run, double run_visits, Arrivals& total) {
    add_work(work::kAddingBlock * static_cast<double>(run.repairs.size()));
    for (const auto& [cell, block] : run.repairs) {
      Block& sums = total.try_emplace(cell).first->second;
      for (int age = 0; age < kLanes; ++age) sums[age] += run_visits * block[age];
    }
  };
  const auto repairs_after = [&](const PackVector& known, Arrivals total) {
    for (const Run& run : runs_) add_repairs(run, known[run.pack][run.lane], total);
    return total;
  };
  const auto at_restarts = [&](const Arrivals& arrivals) {
    PackVector packs(visits.size(), Pack(0));
    for (const auto& [cell, block] : arrivals) {
      if (const auto found = restarts.find(cell); found != restarts.end())
        std::copy_n(block.begin(), cells[cell].age_count(), &packs[found->second.offset]);
    }
    return packs;
  };

  // The cells join in order, so that each one's guess holds the repairs from all before it.
  Arrivals arriving = first_repairs;
  for (std::size_t solved = 0;;) {
    int next = -1;
    for (const auto& [cell, block] : arriving) {
      if (!restarts.contains(cell) && absolute_sum(block) > kCellShare * negligible &&
          (next < 0 || is_earlier(cell, next)))
        next = cell;
    }
    if (next < 0 && solved == restarts.size()) break;
    if (next < 0 ||
        kGrowthBetweenSolves * static_cast<double>(solved) < static_cast<double>(restarts.size())) {
      solved = restarts.size();
      visits = at_restarts(first_repairs);
      iterate([&](const PackVector& known) { return at_restarts(repairs_after(known, {})); },
              visits, 0);
      arriving = repairs_after(visits, first_repairs);
      continue;
    }
    if (cells[next].place.age > kGreatestAge) throw endless_ageing();
    const Block guesses =
        guess_visits(arriving[next], last_restarts_[next], cells[next].age_count());
    const Rows& rows = prepare(next, absolute_sum(guesses), kRunShare * negligible);
    const std::size_t first_run = runs_.size();
    add_runs(restarts[next] = {next, visits.size(), &rows}, guesses, negligible);
    visits.resize(visits.size() + cells[next].age_count());
    for (const Run& run : std::span(runs_).subspan(first_run))
      add_repairs(run, run.visits, arriving);
  }

  bool guessed = true;
  for (Run& run : runs_) {
    // The values of a run are found from its weights, so these must not all vanish.
    const double found = visits[run.pack][run.lane];
    const double scale = found != 0 ? found / run.visits : 1e-30;
    guessed = guessed && !(std::abs(scale) > kMostScale);
    run.visits *= scale;
    for (std::size_t i = run.begin; i < run.end; ++i) weights[i] *= scale;
    for (std::size_t i = run.first_loss; i < run.end_loss; ++i) losses[i].mass *= std::abs(scale);
  }
  first_restart_ = weights.size();
  for (auto [cell, member] : restarts) {
    offsets_[cell] = member.offset += first_restart_;
    members.push_back(member);
  }
  weights.insert(weights.end(), visits.begin(), visits.end());
  for (const auto& [cell, block] : arriving) {
    if (!restarts.contains(cell)) losses.push_back({cell, absolute_sum(block)});
  }
  last_restarts_ = std::move(arriving);
  return guessed;
}

// Replaces r by V at the nodes of restarts, which are the last unknowns.
void Equations::solve_restart_values(PackVector& values) const {
  const std::span own = std::span(values).subspan(first_restart_);
  for (const Run& run : runs_) {
    Pack total = 0;
    for (std::size_t i = run.begin; i < run.end; ++i) total += weights[i] * values[i];
    own[run.pack] += sum(total) / run.visits * panel_basis().identity[run.lane];
  }
  iterate(
      [&](const PackVector& known) {
        PackVector more(known.size(), Pack(0));
        for (const Run& run : runs_) {
          Pack total = 0;
          for (const auto& [cell, block] : run.repairs) {
            for (int age = 0; offsets_[cell] != kLeftOut && age < cells[cell].age_count(); ++age)
              total += block[age] * known[offsets_[cell] - first_restart_ + age];
          }
          more[run.pack] += sum(total) * panel_basis().identity[run.lane];
        }
        return more;
      },
      own, 0);
}

}  // namespace wearwise::degrading::age_level
