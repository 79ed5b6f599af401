// What cuts a unit's future short apart from wear: sudden failure, and the discounting of time.
#pragma once

#include "numerics/special.hpp"

namespace wearwise::wear {

struct Hazards {
  double sudden_shape = 1;  // of the Weibull age of sudden failure
  double sudden_scale = kInfinity;
  double discount_rate = 0;

  bool has_sudden() const { return sudden_scale < kInfinity; }
  bool discounts() const { return discount_rate > 0; }
  bool any() const { return has_sudden() || discounts(); }

  // The chances of no sudden failure (`below`), and of one, within `time` from this age.
  Tails sudden(double age, const Pack& time) const {
    if (!has_sudden()) return {1, 0};
    const Pack total = exp(sudden_shape * log(max((age + time) * (1 / sudden_scale), 1e-300)));
    const Pack hazard = age > 0 ? total * -expm1(-sudden_shape * log1p(time * (1 / age))) : total;
    return {exp(-hazard), -expm1(-hazard)};
  }

  // The present value of 1 that is paid after `time`.
  Pack discount(const Pack& time) const { return discounts() ? exp(-discount_rate * time) : 1; }

  // The present value of 1 for each unit of `time`.
  Pack discounted_time(const Pack& time) const {
    return discounts() ? -expm1(-discount_rate * time) / discount_rate : time;
  }
};

}  // namespace wearwise::wear
