#include "degrading/age_level/refinement.hpp"

#include <algorithm>

namespace wearwise::degrading::age_level {
namespace {

// A refinement leaves alone the cells that together hold this share of the tolerance, and aims at
// this share in those that it cuts. While the error is gross, it cuts only the worst cells, since a
// coarse cell also sends false visits to others.
constexpr double kUncutShare = 0.45;
constexpr double kCutShare = 0.2;
constexpr double kUncutShareOfGross = 1e-3;

// The error of a smooth V falls by at least these factors in halves, and in thirds.
constexpr double kGainOfHalves = 1e3;
constexpr double kGainOfThirds = 1e5;

// A cut that may be made: of one cell, or of several with the same levels, in those levels.
struct Candidate {
  CellError error;
  std::vector<int> cells;

  double size() const { return error.in_level + error.in_age; }
  double worth() const { return size() / error.work; }
};

std::vector<double> even_cuts(const Range& range, double gain) {
  std::vector<double> cuts;
  const int pieces = gain <= 1 || range.width() < kNarrowestCut ? 1
                     : gain < kGainOfHalves                     ? 2
                     : gain < kGainOfThirds                     ? 3
                                                                : 4;
  for (int piece = 1; piece < pieces; ++piece)
    cuts.push_back(range.low + range.width() * piece / pieces);
  return cuts;
}

// Towards a singularity at an end the cuts are geometric, and each gains about this much.
std::vector<double> graded_cuts(const Range& range, double gain, bool at_top) {
  constexpr double kRatio = 0.22;
  constexpr double kGainPerCut = 30;
  constexpr std::size_t kMostCuts = 3;
  std::vector<double> cuts;
  for (double depth = range.width();
       gain > 1 && cuts.size() < kMostCuts && depth > kNarrowestCut;) {
    depth *= cuts.empty() ? 1.5 * kRatio : kRatio;
    cuts.insert(at_top ? cuts.end() : cuts.begin(),
                at_top ? range.high - depth : range.low + depth);
    gain /= kGainPerCut;
  }
  return cuts;
}

// Cuts so that the error falls to the target. False if the cells cannot be cut.
bool cut(Cells& cells, const Candidate& candidate, double target) {
  const CellError& error = candidate.error;
  const Cell cell = cells[error.cell];
  // A direction with much the smaller error waits, since the other's cut may cure it.
  const auto gain = [&](double own) {
    return own > 0.2 * candidate.size() ? std::max(own / target, 2.0) : 0;
  };
  const std::vector<double> log_ages = even_cuts(cell.log_ages, gain(error.in_age));
  const std::vector<double> levels =
      error.rough_end != 0 ? graded_cuts(cell.levels, gain(error.in_level), error.rough_end > 0)
                           : even_cuts(cell.levels, gain(error.in_level));
  for (const int index : candidate.cells) cells.cut(index, log_ages, levels);
  return !log_ages.empty() || !levels.empty();
}

// The meshes that follow the nodes of restarts: the sums of their work and their errors.
class Followers {
 public:
  struct Sum {
    double work = 0;
    double error = 0;
  };

  Followers(const Cells& cells, const std::vector<CellError>& errors) : cells_(cells) {
    for (const CellError& error : errors) {
      const Restart& restart = cells[error.cell].place.restart;
      Sum& sum = sums_[cells.space().has_runs ? restart.cell : restart.level];
      sum.work += error.work;
      sum.error += error.in_level + error.in_age;
    }
  }

  Sum of(int cell) const {
    const Range keys =
        cells_.space().has_runs ? Range{cell - 0.5, cell + 0.5} : cells_[cell].levels;
    Sum total;
    for (auto own = sums_.upper_bound(keys.low); own != sums_.lower_bound(keys.high); ++own) {
      total.work += own->second.work;
      total.error += own->second.error;
    }
    return total;
  }

 private:
  const Cells& cells_;
  std::map<double, Sum> sums_;  // by the cell that a run starts from, or else by the restart level
};

}  // namespace

// V at a node of restarts has the error of the meshes that follow it, which looks like roughness.
// True roughness is larger than that error could make it, or stays the same while that error falls.
bool Refinement::is_rough(const RestartKey& key, const RestartErrors& now) {
  constexpr double kClearMultiple = 2;
  constexpr double kSteadyChange = 0.15;
  constexpr double kClearFall = 3;
  const RestartErrors last = std::exchange(last_[key], now);
  return now.own > kClearMultiple * now.following ||
         (std::abs(now.own - last.own) < kSteadyChange * now.own &&
          kClearFall * now.following < last.following);
}

bool Refinement::refine(Cells& cells, const std::vector<CellError>& errors, double excess) {
  std::vector<Candidate> candidates;
  std::map<RestartKey, Candidate> restarts;
  for (const CellError& error : errors) {
    const Cell& cell = cells[error.cell];
    if (!cells.space().keeps_restart_level || cell.place.occasion != Occasion::after_repair) {
      candidates.push_back({error, {error.cell}});
    } else if (cells.space().has_runs) {
      restarts[{error.cell, 0, 0}] = {error, {error.cell}};
    } else {
      // All ages share the meshes that follow a restart level, so they are cut at the same levels.
      if (error.in_age > 0)
        candidates.push_back({{error.cell, error.work, 0, error.in_age}, {error.cell}});
      Candidate& all = restarts[{0, cell.levels.low, cell.levels.high}];
      if (2 * error.in_level >= all.error.in_level) all.error.rough_end = error.rough_end;
      all.error.cell = error.cell;
      all.error.work += error.work;
      all.error.in_level += error.in_level;
      all.cells.push_back(error.cell);
    }
  }
  const Followers followers(cells, errors);
  double held = 0;
  for (auto& [key, candidate] : restarts) {
    const Followers::Sum following = followers.of(candidate.error.cell);
    candidate.error.work += following.work;
    if (is_rough(key, {candidate.size(), following.error})) {
      candidates.push_back(std::move(candidate));
    } else {
      held += candidate.size();
    }
  }
  std::ranges::sort(candidates, {}, &Candidate::worth);
  // The error that is held back falls only with that of the other cells, so less of theirs may
  // stay.
  constexpr double kLeastOwnShare = 0.1;
  double uncut = std::max(kUncutShare * std::max(1 - held / excess, kLeastOwnShare),
                          kUncutShareOfGross * excess);
  auto first = candidates.begin();
  while (first + 1 < candidates.end() && (uncut -= first->size()) > 0) ++first;
  const std::span chosen(first, candidates.end());
  double work = 0;
  for (const Candidate& candidate : chosen) work += candidate.error.work;
  bool changed = false;
  for (const Candidate& candidate : chosen)
    changed |= cut(cells, candidate, kCutShare * candidate.error.work / work);
  if (cells.space().keeps_restart_level) {
    std::vector<int> used(errors.size());
    std::ranges::transform(errors, used.begin(), &CellError::cell);
    cells.set_patterns(used);
  }
  return changed;
}

}  // namespace wearwise::degrading::age_level
