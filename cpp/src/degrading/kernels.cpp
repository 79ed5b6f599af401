#include "degrading/kernels.hpp"

#include <algorithm>

namespace wearwise::degrading {

Increments::Increments(const RisingProcess& process, const Nodes& from, double unit,
                       const Pack& shape, const Precision& precision)
    : process_(process),
      origins_{from,
               shape,
               process.peak(shape),
               process.least_increment(shape, precision.depth),
               process.greatest_increment(shape, precision.depth),
               1 / unit,
               precision},
      lowest_(smallest(from.levels() + origins_.least * unit)),
      highest_(largest(from.levels() + origins_.greatest * unit)) {}

bool Increments::land_mass(double low, double high, const Tails& at_failure, Block& moments) const {
  if (!all(origins_.nodes.distance_to(low) > 0)) return false;
  const auto tails_at = [&](double level) -> Tails {
    return process_.passage(origins_.shape, origins_.nodes.distance_to(level) * origins_.scale);
  };
  const Tails bottom = tails_at(low);
  const Tails top = high == 1 ? at_failure : tails_at(high);
  const Mask upper = bottom.above < 0.5;
  const Pack larger = select(upper, bottom.above, top.below);
  const Pack mass = larger - select(upper, top.above, bottom.below);
  constexpr double kMostCancelled = 100;
  if (any(kMostCancelled * mass < larger)) return false;
  moments = Block{};
  moments[0] = mass;
  return true;
}

namespace {

// The logit t > log(a / b) beyond which the density has fallen by exp(-fall) from its peak.
// The fall is convex in t, so Newton's method stays on the safe side after its first step.
double upper_logit(double a, double b, double fall) {
  const auto exponent = [&](double t) { return -b * t - (a + b) * std::log1p(std::exp(-t)); };
  const double peak = std::log(a / b);
  double t = peak + std::sqrt(2 * fall * (1 / a + 1 / b));
  for (int step = 0; step < 3; ++step) {
    t += (exponent(t) - exponent(peak) + fall) / (b - (a + b) / (1 + std::exp(t)));
  }
  return std::min(t, 600.0);
}

}  // namespace

Fractions::Fractions(double a, double b, const Precision& precision)
    : a_(a),
      b_(b),
      peak_(beta_peak(a, b)),
      peak_exponent_(-a * std::log1p(b / a) - b * std::log1p(a / b)),
      digits_(precision.digits),
      // Whole exponents make the density a polynomial, which a short rule integrates exactly.
      polynomial_(a == std::floor(a) && b == std::floor(b) && a + b <= 20) {
  if (polynomial_) return;
  least_ = -upper_logit(b, a, precision.depth);
  greatest_ = upper_logit(a, b, precision.depth);
}

// Of the logit, less its value at the peak.
Pack Fractions::log_density(const Pack& logit, const Pack& odds) const {
  return a_ * logit - (a_ + b_) * log(1 + odds) - peak_exponent_;
}

Pack Fractions::score(const Pack& logit) const {
  const Pack odds = exp(logit);
  const Pack size = sqrt(max(-log_density(logit, odds), 0));
  return select(odds * b_ < a_, -size, size);
}

// The mass beyond a logit that lies out on one side, from the hypergeometric series.
Pack Fractions::end_mass(const Mask& lanes, const Pack& logit, bool lower) const {
  const Pack odds = exp(logit);
  const Pack x = (lower ? odds : Pack(1)) / (1 + odds);
  const double own = lower ? a_ : b_;
  Pack term = select(lanes, peak_ / own * exp(log_density(logit, odds)), 0);
  Pack total = term;
  for (int n = 0; n < 60 && any(term > 1e-11 * total); ++n) {
    term *= (a_ + b_ + n) / (own + 1 + n) * x;
    total += term;
  }
  return total;
}

WEARWISE_FLATTEN bool Fractions::land(double floor, const Nodes& ceiling, double low, double high,
                                      Block& moments) const {
  // A ceiling at the floor leaves everything there.
  const Pack least_span = select(ceiling.distance_to(floor) > -1e-100, 1e-100, 0);
  const Pack span = least_span - ceiling.distance_to(floor);
  // Both distances of each end keep their accuracy, so a sliver near the ceiling does too.
  const Pack over_low = least_span - ceiling.distance_to(low);
  const Pack over_high = least_span - ceiling.distance_to(high);
  const Mask covered = over_low > 0;
  if (high <= floor || !any(covered)) return false;
  const bool alike = ceiling.alike();
  const Pack slope = span * (2 / (high - low));
  const double offset = 2 * (floor - low) / (high - low) - 1;
  moments = Block{};
  const auto finish = [&](const Quadrature& rule) {
    for (Pack& moment : moments) moment = rule.total(moment);
  };

  if (polynomial_) {
    // The variable is 1 - fraction.
    const Quadrature rule(clamp(over_high / span, 0, 1), clamp(over_low / span, 0, 1),
                          (a_ + b_ + 5) / 2, alike);
    const double scale = peak_ * std::exp(-peak_exponent_);
    rule.run([&](const Pack& removed, const Pack& weight) {
      const Pack fraction = 1 - removed;
      Pack mass = weight * scale;
      for (int k = 1; k < a_; ++k) mass *= fraction;
      for (int k = 1; k < b_; ++k) mass *= removed;
      add_moments(moments, slope * fraction + offset, mass);
    });
    finish(rule);
    return true;
  }

  // An end of the law that lies on this panel is cut off, and its mass put at the end in one lump.
  const Mask has_bottom = covered & (Pack(low) <= floor);
  const Mask has_top = covered & (over_high <= 0);
  Pack from = log(select(covered & !has_bottom, (low - floor) / over_low, 1));
  Pack to = log(select(covered & !has_top, (high - floor) / over_high, 1));
  const double bulk_low = -std::log(std::max(b_, 1.0));
  const double bulk_high = std::log(std::max(a_, 1.0));
  // The density falls at its full rate only from about this far beyond the bulk.
  constexpr double kBeyondBulk = 0.8;
  const Pack bottom_cut =
      select(has_top, bulk_low, min(to, bulk_low)) - (kBeyondBulk + (digits_ + 1) / (1 + a_));
  const Pack top_cut = select(has_bottom, bulk_high, max(from, bulk_high)) +
                       (kBeyondBulk + (digits_ + 1) / (1 + b_));
  from = clamp(select(has_bottom, bottom_cut, from), least_, greatest_);
  to = clamp(select(has_top, top_cut, to), least_, greatest_);
  if (!any(from < to)) return false;

  const Pack points =
      0.35 * std::sqrt(digits_) * root_fall(score(from), score(to)) + 0.096 * digits_ * (to - from);
  const Quadrature rule(from, to, 4.3 + 0.13 * digits_ + 1.1 * largest(points), alike);
  rule.run([&](const Pack& t, const Pack& weight) {
    const Pack odds = exp(t);
    add_moments(moments, slope * odds / (1 + odds) + offset,
                peak_ * weight * exp(log_density(t, odds)));
  });
  finish(rule);
  if (const Mask lanes = has_bottom & (from < to); any(lanes)) {
    add_moments(moments, offset, end_mass(lanes, from, true));
  }
  if (const Mask lanes = has_top & (from < to); any(lanes)) {
    add_moments(moments, slope + offset, end_mass(lanes, to, false));
  }
  return true;
}

}  // namespace wearwise::degrading
