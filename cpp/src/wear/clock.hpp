// The conversion between a unit's own wear and time and the standard form of process.hpp.
#pragma once

#include <cmath>

#include "numerics/special.hpp"

namespace wearwise::wear {

// How fast a unit wears from a given age on.
struct Clock {
  double unit;   // the wear that counts as 1 in standard form
  double speed;  // the shape gained per unit of age^power
  double power;
  double age;

  double shape_over(double time) const {
    if (power == 1) return speed * time;
    if (time >= age) return speed * (std::pow(age + time, power) - std::pow(age, power));
    return speed * std::pow(age, power) * std::expm1(power * std::log1p(time / age));
  }

  Pack shape_over(const Pack& time) const {
    if (power == 1) return speed * time;
    if (age == 0) return speed * exp(power * log(max(time, 1e-300)));
    return speed * std::pow(age, power) * expm1(power * log1p(time * (1 / age)));
  }

  double time_for(double shape) const {
    if (power == 1) return shape / speed;
    const double past = speed * std::pow(age, power);
    if (shape >= past) return std::pow((past + shape) / speed, 1 / power) - age;
    return age * std::expm1(std::log1p(shape / past) / power);
  }

  Pack time_for(const Pack& shape) const {
    if (power == 1) return shape * (1 / speed);
    const double past = speed * std::pow(age, power);
    if (past == 0) return exp(log(shape * (1 / speed)) * (1 / power));
    return age * expm1(log1p(shape * (1 / past)) * (1 / power));
  }
};

}  // namespace wearwise::wear
