#include "degrading/mesh/ages.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace wearwise::degrading {
namespace {

// Ages of the grid are multiples of the tick, so that adding a period to one is exact.
constexpr double kTick = 0x1p-10;
constexpr double kGreatestAge = 0x1p42;

constexpr AgeGrid::Values kShares = {0,         0.0730543, 0.2307661, 0.4413285,
                                     0.6630153, 0.8519214, 0.9706836, 1};

double log_ratio(double age, double to) { return std::log1p((age - to) / to); }

double between(double low, double high, double share) {
  return low + kTick * std::round(low * std::expm1(share * log_ratio(high, low)) / kTick);
}

}  // namespace

void AgeGrid::reset(double first, double ratio) {
  pieces_ = static_cast<int>(std::clamp(std::ceil(1 / std::log2(ratio)), 1.0, 64.0));
  edges_.assign(1, first);
  cuts_.clear();
}

bool AgeGrid::extend(int octaves) {
  if (edges_.back() >= kGreatestAge) return false;
  for (; octaves > 0 && edges_.back() < kGreatestAge; --octaves) {
    const double low = edges_.back();
    for (int piece = 1; piece < pieces_; ++piece)
      edges_.push_back(between(low, 2 * low, static_cast<double>(piece) / pieces_));
    edges_.push_back(2 * low);
  }
  return true;
}

void AgeGrid::trim(int span) {
  const double last = 2 * octave(edges_[span]);
  std::erase_if(edges_, [&](double edge) { return edge > last; });
}

bool AgeGrid::split(int span, double gain) {
  if (span >= span_count()) return false;
  const double low = edges_[span];
  const double high = edges_[span + 1];
  if (high - low < 1) return false;
  const int pieces = gain < 50 ? 2 : gain < 2000 ? 3 : 4;
  for (int piece = 1; piece < pieces; ++piece)
    cuts_.push_back(between(low, high, static_cast<double>(piece) / pieces));
  return true;
}

int AgeGrid::parts_after_cuts(int span) const {
  if (span >= span_count()) return 0;
  const auto inside = [&](double age) { return span_of(age) == span; };
  return 1 + static_cast<int>(std::ranges::count_if(cuts_, inside));
}

void AgeGrid::settle() {
  edges_.insert(edges_.end(), cuts_.begin(), cuts_.end());
  std::sort(edges_.begin(), edges_.end());
  cuts_.clear();
}

int AgeGrid::span_of(double age) const {
  return static_cast<int>(std::upper_bound(edges_.begin(), edges_.end(), age) - edges_.begin()) - 1;
}

AgeGrid::Values AgeGrid::nodes(int span) const {
  Values ages = kShares;
  for (double& age : ages) age = between(edges_[span], edges_[span + 1], age);
  ages.back() = edges_[span + 1];
  return ages;
}

bool AgeGrid::is_node(int span, double age) const {
  if (span == span_count()) return true;
  const Values ages = nodes(span);
  return std::find(ages.begin(), ages.end(), age) != ages.end();
}

AgeGrid::Values AgeGrid::weights(int span, double age) const {
  const Values ages = nodes(span);
  Values result;
  result.fill(1);
  for (int i = 0; i < kNodes; ++i) {
    for (int j = 0; j < kNodes; ++j)
      if (j != i) result[i] *= log_ratio(age, ages[j]) / log_ratio(ages[i], ages[j]);
  }
  // The weight that is near 1 takes up the rounding, or a leak would add up over a span's steps.
  double& greatest = *std::max_element(result.begin(), result.end());
  greatest = 0;
  greatest = 1 - std::accumulate(result.begin(), result.end(), 0.0);
  return result;
}

double AgeGrid::remainder(int span, double age, double node) const {
  return 4 * log_ratio(age, node) / log_ratio(edges_[span + 1], edges_[span]);
}

double AgeGrid::octave(double age) { return std::ldexp(1.0, std::ilogb(age)); }

}  // namespace wearwise::degrading
