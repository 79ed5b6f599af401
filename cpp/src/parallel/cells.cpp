#include "parallel/cells.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/error.hpp"
#include "numerics/special.hpp"
#include "parallel/mesh.hpp"

namespace wearwise::parallel {

IntervalQuadrature::IntervalQuadrature(const System& system, const Rule& rule, double a, double b,
                                       Resolution resolution)
    : system_(system),
      interval_(rule.interval),
      a_(a),
      b_(b),
      resolution_(resolution),
      dead_hazard_(kSpentHazard / hazard_share(system, rule)),
      log_beta_(-a * std::log1p(b / a) - b * std::log1p(a / b) - std::log(beta_peak(a, b))),
      whole_(beta_rule(resolution.order, a, b)),
      from_zero_(beta_rule(resolution.order, a, 1)),
      from_one_(beta_rule(resolution.order, b, 1)),
      inside_(beta_rule(resolution.order, 1, 1)) {
  const double mean = a / (a + b);
  const double spread = std::sqrt(mean * (1 - mean) / (a + b + 1));
  for (int step = 0; a + b > 100 && step < 40; ++step) {
    const double distance = 2 * spread * std::pow(3, step);
    if (mean - distance > 0) landmarks_.push_back(mean - distance);
    if (mean + distance < 1) landmarks_.push_back(mean + distance);
  }
}

// Two scales matter: the chance of no failure at all decays with the total hazard, and the law of
// a group's count moves by its own width in a hazard of 1 / sqrt(count). Both fade as they grow.
IntervalQuadrature::Point IntervalQuadrature::point(double fraction) const {
  const auto fading = [](double hazard) { return 1 / (1 / std::min(hazard, 40.0) + 1.0 / 20); };
  double total = 0;
  double spread = 0;
  for (std::size_t g = 0; g < hazards_.size(); ++g) {
    if (hazards_[g] > dead_hazard_) continue;
    const Group& group = system_.groups[g];
    const double gained = group.lifetime.hazard(age_ + fraction * interval_) - hazards_[g];
    if (gained <= 0) continue;
    total += group.count * gained;
    spread += std::sqrt(group.count) * fading(gained);
  }
  const double groups = static_cast<double>(hazards_.size());
  return {fraction, ((total > 0 ? fading(total) : 0) + spread / std::sqrt(groups)) / 2};
}

// A cell that touches an end of the interval takes that end's power into its rule.
Cell IntervalQuadrature::cell(double low, double high) const {
  if (low == 0 && high == 1) return {whole_.nodes * interval_, whole_.weights};
  const double width = high - low;
  const PackRule& rule = low == 0 ? from_zero_ : high == 1 ? from_one_ : inside_;
  const Pack steps = rule.nodes * width;
  const Pack fractions = high == 1 ? 1 - steps : low + steps;
  if (a_ == 1 && b_ == 1) return {fractions * interval_, rule.weights * width};
  const double power = low == 0 ? a_ : high == 1 ? b_ : 1;
  Pack exponent = power * std::log(width) - log_beta_;
  if (low > 0 && a_ != 1) exponent += (a_ - 1) * log(fractions);
  if (high < 1 && b_ != 1) exponent += (b_ - 1) * log((1 - low) - steps);
  return {fractions * interval_, rule.weights * exp(exponent) / power};
}

void IntervalQuadrature::add(Point low, Point high, const Cell& whole, int depth) {
  const double from = low.fraction;
  const double to = high.fraction;
  const double mass = sum(whole.weights);
  if (mass < 1e-25 && a_ + b_ > 2) return;
  const bool gentle =
      high.progress - low.progress <= resolution_.stride && 4 * (to - from) <= resolution_.stride;
  const bool exact = (from == 0 && to == 1) || (a_ == 1 && b_ == 1);
  if ((gentle && exact) || depth > 300 || to - from < 1e-13 * to) {
    cells_.push_back(whole);
    return;
  }
  // Near a pole of the density, cut in geometric progression.
  double middle = (from + to) / 2;
  if (a_ != 1 && from > 0) middle = std::min(middle, std::sqrt(from * to));
  if (b_ != 1 && to < 1 && 1 - to < from) middle = 1 - std::sqrt((1 - from) * (1 - to));
  const Cell left = cell(from, middle);
  const Cell right = cell(middle, to);
  if (gentle && std::abs(sum(left.weights + right.weights) - mass) <= resolution_.tolerance) {
    cells_.push_back(whole);
    return;
  }
  const Point centre = point(middle);
  add(low, centre, left, depth + 1);
  add(centre, high, right, depth + 1);
}

const std::vector<Cell>& IntervalQuadrature::cells(double age, std::span<const double> cuts) {
  age_ = age;
  hazards_.clear();
  for (const Group& group : system_.groups) hazards_.push_back(group.lifetime.hazard(age));
  fractions_ = landmarks_;
  for (auto cut = std::ranges::upper_bound(cuts, age * (1 + 1e-14)); cut != cuts.end(); ++cut) {
    const double fraction = (*cut - age) / interval_;
    if (fraction > 1 - 1e-12) break;
    fractions_.push_back(fraction);
  }
  fractions_.push_back(1);
  std::ranges::sort(fractions_);
  cells_.clear();
  Point low{0, 0};
  for (const double fraction : fractions_) {
    if (fraction == low.fraction) continue;
    const Point high = point(fraction);
    add(low, high, cell(low.fraction, fraction), 0);
    low = high;
  }
  double mass = 0;
  for (const Cell& found : cells_) mass += sum(found.weights);
  if (!(std::abs(mass - 1) < 0.1)) {
    throw Error(Status::inaccurate, "The repair's law Beta(" + shown(a_) + ", " + shown(b_) +
                                        ") is too extreme to integrate. Bring a and b nearer 1.");
  }
  for (Cell& found : cells_) found.weights *= 1 / mass;
  return cells_;
}

}  // namespace wearwise::parallel
