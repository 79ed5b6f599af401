#include "degrading/kernels.hpp"

#include <algorithm>

namespace wearwise::degrading {

Increments::Increments(const Family& family, const Nodes& from, double unit, const Pack& shape,
                       const Precision& precision)
    : family_(family),
      from_(from),
      shape_(shape),
      least_(family.least_increment(shape, precision.depth)),
      greatest_(family.greatest_increment(shape, precision.depth)),
      scale_(1 / unit),
      precision_(precision),
      lowest_(smallest(from.levels() + least_ * unit)),
      highest_(largest(from.levels() + greatest_ * unit)) {}

bool Increments::land(double low, double high, Block& moments) const {
  const Pack near = from_.distance_to(low) * scale_;
  const Pack far = from_.distance_to(high) * scale_;
  Pack begin = max(near, least_);
  Pack end = min(far, greatest_);
  const Mask reached = begin < end;
  if (!any(reached)) return false;
  begin = select(reached, begin, shape_);
  end = select(reached, end, shape_);

  // Leave out what is negligible beside the densest point on this panel.
  const double digits = precision_.digits;
  const Pack peak_score = family_.score(shape_, clamp(shape_, begin, end));
  const Pack fall = peak_score * peak_score + (digits + 1);
  end = min(end, family_.greatest_increment(shape_, fall));
  begin = max(begin, family_.least_increment(shape_, fall));

  // At a pole, the smallest increments are put at 0 in one lump.
  Mask lumped = reached & (near <= 0);
  if (any(lumped)) {
    const Pack cut = family_.negligible_increment(shape_, end, digits);
    lumped = lumped & (cut > begin);
    begin = select(lumped, cut, begin);
  }

  const Pack inverse = 1 / shape_;
  const Pack from = log(begin * inverse);
  const Pack to = log(end * inverse);
  const Pack width = max(to - from, 0);
  const Pack spread = root_fall(family_.score(shape_, begin), family_.score(shape_, end));
  const Pack points =
      std::sqrt(digits) * (0.375 * spread + 0.45 * sqrt(width)) + 0.036 * digits * width;
  const Quadrature rule(from, from + width, 0.7 + 0.21 * digits + largest(points), from_.alike());
  const double slope = 2 / ((high - low) * scale_);
  const Landing landing{slope, -1 - slope * near};
  moments = family_.landing_moments(shape_, rule, landing);
  if (any(lumped)) {
    const Pack lump = family_.passage(shape_, select(lumped, begin, 1e-20)).below;
    add_moments(moments, landing.offset, select(lumped, lump, 0));
  }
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

Pack logit(const Pack& fraction) { return log(fraction / (1 - fraction)); }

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

// The mass beyond a logit that lies far out on one side, from the hypergeometric series.
Pack Fractions::end_mass(const Pack& logit, bool lower) const {
  const Pack odds = exp(logit);
  const Pack x = (lower ? odds : Pack(1)) / (1 + odds);
  const double own = lower ? a_ : b_;
  const double both = a_ + b_;
  const Pack series = 1 + both / (own + 1) * x * (1 + (both + 1) / (own + 2) * x);
  return peak_ / own * exp(log_density(logit, odds)) * series;
}

bool Fractions::land(double floor, const Pack& span, bool alike, double low, double high,
                     Block& moments) const {
  const Pack first = clamp((low - floor) / span, 0, 1);
  const Pack last = clamp((high - floor) / span, 0, 1);
  const Mask covered = first < last;
  if (!any(covered)) return false;
  const Pack slope = span * (2 / (high - low));
  const double offset = 2 * (floor - low) / (high - low) - 1;
  moments = Block{};
  const auto finish = [&](const Quadrature& rule) {
    for (Pack& moment : moments) moment = rule.total(moment);
  };

  if (polynomial_) {
    const Quadrature rule(first, last, (a_ + b_ + 5) / 2, alike);
    const double scale = peak_ * std::exp(-peak_exponent_);
    rule.run([&](const Pack& fraction, const Pack& weight) {
      Pack mass = weight * scale;
      for (int k = 1; k < a_; ++k) mass *= fraction;
      for (int k = 1; k < b_; ++k) mass *= 1 - fraction;
      add_moments(moments, slope * fraction + offset, mass);
    });
    finish(rule);
    return true;
  }

  // An end of the law that lies on this panel is cut off, and its mass put at the end in one lump.
  const Mask has_bottom = covered & (first <= 0);
  const Mask has_top = covered & (last >= 1);
  Pack from = logit(select(covered & !has_bottom, first, 0.5));
  Pack to = logit(select(covered & !has_top, last, 0.5));
  const double bulk_low = -std::log(std::max(b_, 1.0));
  const double bulk_high = std::log(std::max(a_, 1.0));
  const Pack bottom_cut = select(has_top, bulk_low, min(to, bulk_low)) - digits_ / (1 + a_);
  const Pack top_cut = select(has_bottom, bulk_high, max(from, bulk_high)) + digits_ / (1 + b_);
  from = clamp(select(has_bottom, bottom_cut, from), least_, greatest_);
  to = clamp(select(has_top, top_cut, to), least_, greatest_);
  if (!any(from < to)) return false;

  const Pack points =
      0.35 * std::sqrt(digits_) * root_fall(score(from), score(to)) + 0.096 * digits_ * (to - from);
  const Quadrature rule(from, to, 2.3 + 0.13 * digits_ + largest(points), alike);
  rule.run([&](const Pack& t, const Pack& weight) {
    const Pack odds = exp(t);
    add_moments(moments, slope * odds / (1 + odds) + offset,
                peak_ * weight * exp(log_density(t, odds)));
  });
  finish(rule);
  if (const Mask lanes = has_bottom & (from < to); any(lanes)) {
    add_moments(moments, offset, select(lanes, end_mass(from, true), 0));
  }
  if (const Mask lanes = has_top & (from < to); any(lanes)) {
    add_moments(moments, slope + offset, select(lanes, end_mass(to, false), 0));
  }
  return true;
}

}  // namespace wearwise::degrading
