#include "degrading/control/age_level/knots.hpp"

#include "degrading/control/solvers.hpp"

namespace wearwise::control {
namespace {

// The knots are evenly spaced in this function of the level. It has three terms:
//
// - The wear still to come smooths the values, by a scatter that goes as its square root.
// - With a spread, so does the wear that has passed, once it says more of the pace than the
//   fleet does.
// - With a spread, and wear that never falls, the life that is left goes as the age over the wear.
//   A young unit's value then changes with the logarithm of its wear.
class Grading {
 public:
  explicit Grading(const degrading::Asset& asset) {
    const double unit = asset.clock(0, 0).unit;
    const double sd = wear::LogPace(std::max(asset.spec().spread, wear::kLeastSpread)).sd;
    telling_wear_ = unit / (sd * sd);
    least_wear_ = std::max(kLeastWearPerUnit * unit, kLeastWear);
    log_weight_ = asset.process().rising() != nullptr ? kLogWeightPerSpread * sd : 0;
  }

  double operator()(double level) const {
    return -std::sqrt(1 - level + kFinestDistance) +
           level / (std::sqrt(level + telling_wear_) + std::sqrt(telling_wear_)) +
           log_weight_ * std::log(level + least_wear_);
  }

 private:
  // The cells stop shrinking at this distance from failure.
  static constexpr double kFinestDistance = 1e-3;

  // They also stop at a wear that few units have once it says anything of their pace: this much in
  // standard form, or else about a slow unit's wear in one step.
  static constexpr double kLeastWearPerUnit = 0.1;
  static constexpr double kLeastWear = 3e-4;

  // With a spread of 0.5, this gives the third term about a third of the knots.
  static constexpr double kLogWeightPerSpread = 0.3;

  double telling_wear_;
  double least_wear_;
  double log_weight_;
};

// Below the new level, each cell is wider than the last by this number over the count of cells.
constexpr double kWidening = 8;

// The last knot's unit lies this share of a cell below the failure level.
constexpr double kNearest = 1e-3;

}  // namespace

void least_from_each_up(const AtKnots& values, AtKnots& result) {
  const int blocks = static_cast<int>(values.size()) / kLanes;
  result.resize(values.size() + kLanes);
  std::ranges::copy(values, result.begin());
  set_block(result, blocks, kInfinity);
  // First over the next eight knots, by doubling, and then over the rest.
  for (int shift = 1; shift < kLanes; shift *= 2) {
    for (int block = 0; block < blocks; ++block) {
      set_block(result, block,
                min(block_of(result, block), Pack::load(&result[block * kLanes + shift])));
    }
  }
  for (int block = blocks - 1; block >= 0; --block)
    set_block(result, block, min(block_of(result, block), block_of(result, block + 1)));
}

Knots::Knots(const degrading::Asset& asset, int cells, double depth) {
  const Grading position(asset);
  levels_ = {0};
  for (int knot = 1; knot < cells; ++knot) {
    const double wanted = std::lerp(position(0), position(1), static_cast<double>(knot) / cells);
    double low = levels_.back();
    double step = (1 - low) / 2;
    while (low + step > low) {
      if (position(low + step) < wanted) low += step;
      step /= 2;
    }
    levels_.push_back(low);
  }
  levels_.push_back(1);
  const double lowest = asset.lowest_level(depth);
  for (double width = levels_[1]; levels_[0] > lowest; width *= 1 + kWidening / cells)
    levels_.insert(levels_.begin(), levels_[0] - width);
  new_unit_ = count() - 1 - cells;

  for (AtKnots& weights : differences_) weights.resize(padded());
  for (int first = 0; first + 4 < count(); ++first) {
    for (int k = 0; k < 5; ++k) {
      double product = 1;
      for (int j = 0; j < 5; ++j) product *= j == k ? 1 : level(first + k) - level(first + j);
      differences_[k][first] = 1 / product;
    }
  }
  margin_factors_.resize(padded());
  for (int cell = 0; cell + 1 < count(); ++cell) prepare_cell(cell);
}

void Knots::prepare_cell(int cell) {
  const double width = level(cell + 1) - level(cell);
  const int first = first_of_cubic(cell);
  const auto coordinate = [&](int k) { return 2 * (level(first + k) - level(cell)) / width - 1; };
  auto& cubics = cubics_.emplace_back();
  // A cubic's error is the fourth divided difference times the distances to its four knots.
  double outer_distances = 1;
  for (int k = 0; k < 4; ++k) {
    std::array<double, 4>& powers = cubics[k] = {1, 0, 0, 0};
    for (int j = 0; j < 4; ++j) {
      for (int power = 3; j != k && power >= 0; --power) {
        powers[power] = ((power > 0 ? powers[power - 1] : 0) - coordinate(j) * powers[power]) /
                        (coordinate(k) - coordinate(j));
      }
    }
    if (first + k != cell && first + k != cell + 1) outer_distances *= coordinate(k) * width / 2;
  }
  margin_factors_[cell] = kSafety * 2 * width * width * std::abs(outer_distances);
}

int Knots::cell_at(double level) const {
  return static_cast<int>(std::upper_bound(levels_.begin() + 1, levels_.end() - 1, level) -
                          levels_.begin() - 1);
}

Pack Knots::working_levels(int block) const {
  const double highest = 1 - kNearest * (1 - level(count() - 2));
  return min(Pack::from([&](int lane) { return level(block * kLanes + lane); }), highest);
}

Transition Knots::transition(const std::vector<Moments>& moments, const Pack& mass) const {
  int low = count();
  int high = -1;
  Pack landed = 0;
  for (int cell = 0; cell + 1 < count(); ++cell) {
    if (!any(moments[cell][0] > 0)) continue;
    low = std::min(low, cell);
    high = cell;
    landed += moments[cell][0];
  }
  if (high < 0) return {};
  const Pack scale = mass / max(landed, 1e-200);
  const std::vector<Pack> zeros(first_of_cubic(high) + 4 - first_of_cubic(low), 0);
  Transition result{first_of_cubic(low), zeros, zeros, scale * landed};
  for (int cell = low; cell <= high; ++cell) {
    const Moments& own = moments[cell];
    for (int k = 0; k < 4; ++k) {
      Pack& weight = result.weights[first_of_cubic(cell) + k - result.first];
      for (int power = 0; power < 4; ++power)
        weight += scale * own[power] * cubics_[cell][k][power];
    }
    result.margin_weights[cell - result.first] = scale * (own[0] - own[2]) / 8;
  }
  return result;
}

// A cell's margin rests on the larger of the two fourth differences that span its cubic's knots.
// With kSafety, that holds across a concave kink too.
void Knots::margins(AtKnots& values, AtKnots& result) const {
  // Just below the failure level, values can rise too steeply for any cubic. A convex function lies
  // above the line through the two knots before.
  const int last = count() - 1;
  values[last] = std::min(values[last],
                          std::lerp(values[last - 2], values[last - 1],
                                    (1 - level(last - 2)) / (level(last - 1) - level(last - 2))));
  // Each difference is first stored at its middle knot, so that a cell's two are at its ends.
  result.resize(padded() + kLanes);
  const int starts = count() - 4;
  for (int start = 0; start < starts; start += kLanes) {
    const int first = std::min(start, starts - kLanes);
    Pack difference = 0;
    for (int k = 0; k < 5; ++k)
      difference += Pack::load(&differences_[k][first]) * Pack::load(&values[first + k]);
    abs(difference).store(&result[first + 2]);
  }
  result[0] = result[1] = result[2];
  result[last] = result[last - 1] = result[last - 2];
  for (int cell = 0; cell < last; cell += kLanes) {
    const Pack larger = max(Pack::load(&result[cell]), Pack::load(&result[cell + 1]));
    (larger * Pack::load(&margin_factors_[cell])).store(&result[cell]);
  }
}

}  // namespace wearwise::control
