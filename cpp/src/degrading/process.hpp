// The families of wear process, in standard form.
//
// Wear is measured in units of its variance-to-mean ratio, and age by a clock on which the mean
// rate is 1. An increment then has one parameter, its `shape`, which is both its mean and its
// variance. A family supplies that one-parameter law; `Pace` converts to and from it.
#pragma once

#include <cmath>
#include <span>

#include "numerics/panel.hpp"
#include "numerics/quadrature.hpp"
#include "numerics/special.hpp"

namespace wearwise {
class Random;
}

namespace wearwise::degrading {

// An increment S against a distance z.
struct Passage : Tails {
  Pack excess;  // E[S - shape; S >= z]
};

// The increments that start from eight levels.
struct Launch {
  Nodes nodes;
  Pack shape;
  Pack peak;   // Family::peak
  Pack least;  // outside these two there is no mass
  Pack greatest;
  double scale;  // from wear to standard form
  Precision precision;
};

class Family {
 public:
  virtual ~Family() = default;

  // The mean and the variance-to-mean ratio of the wear, per unit of time^power, from the user's
  // two parameters, once the mean rate has grown by `boost`.
  virtual std::pair<double, double> moments(double first, double second, double boost) const = 0;

  virtual Passage passage(const Pack& shape, const Pack& z) const = 0;

  // The derivative of P(S >= z) by the shape, at shape 0, roughly.
  virtual Pack jump_rate(const Pack& z) const = 0;

  // The density near z is about exp(-score^2). The score has the sign of z - shape.
  virtual Pack score(const Pack& shape, const Pack& z) const = 0;

  // Bounds outside which score^2 exceeds `fall`: on z for a shape, and on the shape for a z.
  virtual Pack least_increment(const Pack& shape, const Pack& fall) const = 0;
  virtual Pack greatest_increment(const Pack& shape, const Pack& fall) const = 0;
  virtual Pack greatest_shape(const Pack& z, double fall) const = 0;

  // The width of the first panel below a threshold, where P(S < z) is not smooth in z.
  virtual double smooth_width(double shape, double rtol) const = 0;

  // How far that singularity can make a panel's error exceed what its last terms show.
  virtual double roughness(double shape, double width) const = 0;

  // The density of log(S / shape) at 0.
  virtual Pack peak(const Pack& shape) const = 0;

  // The moments of the coordinate at which the increments land on the panel [low, high].
  // False if none land there. On the nodes' own panel they are those of add_changes.
  virtual bool land(const Launch& from, double low, double high, Block& moments) const = 0;

  // Replaces each shape by a draw of its increment.
  virtual void draw(Random& random, std::span<double> shapes) const = 0;
};

const Family& gamma_family();
const Family& inverse_gaussian_family();

// How fast a unit wears from a given age on.
struct Pace {
  double unit;   // the wear that counts as 1 in standard form
  double speed;  // the shape gained per unit of age^power
  double power;
  double age;

  double shape_over(double time) const {
    if (power == 1) return speed * time;
    if (time >= age) return speed * (std::pow(age + time, power) - std::pow(age, power));
    return speed * std::pow(age, power) * std::expm1(power * std::log1p(time / age));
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

}  // namespace wearwise::degrading
