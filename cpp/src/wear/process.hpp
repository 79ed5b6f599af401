// What the solvers, the simulator and the fitter ask of a wear process, in standard form.
//
// Wear is measured in units of its variance-to-mean ratio, and age by a clock on which the mean
// rate is 1. An increment S then has one parameter, its `shape`, which is both its mean and its
// variance. A unit is a distance z from failure. A process supplies that one-parameter law, and
// `Clock` converts to and from it.
//
// A process has two jobs: to say whether a unit survives a step, and where the survivors land.
// One distribution function answers both only if wear never falls.
#pragma once

#include <array>
#include <span>
#include <string_view>
#include <utility>

#include "numerics/panel.hpp"
#include "numerics/quadrature.hpp"
#include "numerics/special.hpp"

namespace wearwise {
class Random;
}

namespace wearwise::wear {

// Shapes are kept within these bounds, beyond which their squares leave the range of a double.
inline constexpr double kLeastShape = 1e-140;
inline constexpr double kGreatestShape = 1e140;

// The chances that a unit survives a step (`below`) and that it fails in it (`above`).
struct Passage : Tails {
  Pack excess;  // E[S - shape; failure], where S is the wear that the failed unit has added
};

// A pace multiplies the density of a whole path by exp(per_wear * wear + per_shape * shape), both
// in the standard form of the pace 1. So those two totals hold all that a path says of the pace.
struct Tilt {
  double per_wear;
  double per_shape;
};

class RisingProcess;

class Process {
 public:
  virtual ~Process() = default;

  // The names of the two parameters of the Python part.
  virtual std::array<std::string_view, 2> parameters() const = 0;

  // The mean and the variance-to-mean ratio of the wear, per unit of time^power, from those two
  // parameters, once the mean rate has grown by `boost`.
  virtual std::pair<double, double> moments(double first, double second, double boost) const = 0;

  // A pace multiplies the mean, and multiplies the variance-to-mean ratio by this power of itself.
  virtual int pace_power() const = 0;
  virtual Tilt tilt(double pace) const = 0;

  // The first job: surviving a step.
  virtual Passage passage(const Pack& shape, const Pack& z) const = 0;

  // The shape beyond which the chance of survival is below exp(-fall).
  virtual Pack greatest_shape(const Pack& z, double fall) const = 0;

  // The second job: where survivors land. The logarithm of the density of S, failure aside, is the
  // sum of the first two. The first does not depend on the increment, so a caller can keep it.
  virtual Pack log_density_at_mean(const Pack& shape) const = 0;
  virtual Pack log_density_ratio(const Pack& shape, const Pack& increment) const = 0;

  // The chance that a step which adds `increment`, less than z, never reached z on its way.
  virtual Pack stayed_below(const Pack& shape, const Pack& increment, const Pack& z) const = 0;

  // S lies below the first, or above the second, with a probability under exp(-fall).
  virtual Pack least_increment(const Pack& shape, const Pack& fall) const = 0;
  virtual Pack greatest_increment(const Pack& shape, const Pack& fall) const = 0;

  // Replaces each shape by a draw of S.
  virtual void draw(Random& random, std::span<double> shapes) const = 0;

  // Null if wear can fall.
  virtual const RisingProcess* rising() const { return nullptr; }
};

// The increments that start from eight levels.
struct Origins {
  Nodes nodes;
  Pack shape;
  Pack peak;   // RisingProcess::peak
  Pack least;  // outside these two there is no mass
  Pack greatest;
  double scale;  // from wear to standard form
  Precision precision;
};

// One of several laws of S, whose densities are summed.
struct WeightedLaw {
  double shape;
  double log_shape;
  double log_peak;  // the logarithm of its weight times RisingProcess::peak
};

// A process whose wear never falls. It also tells the solver on the level alone, which is the
// quicker one, how to choose its meshes and quadrature rules. rising.hpp supplies much of this.
class RisingProcess : public Process {
 public:
  Pack stayed_below(const Pack&, const Pack&, const Pack&) const final { return 1; }
  const RisingProcess* rising() const final { return this; }

  // The derivative of P(S >= z) by the shape, at shape 0, roughly.
  virtual Pack jump_rate(const Pack& z) const = 0;

  // The density near z is about exp(-score^2). The score has the sign of z - shape.
  virtual Pack score(const Pack& shape, const Pack& z) const = 0;

  // The increment below which lies only exp(-digits) of the mean of those up to `reach`.
  virtual Pack negligible_increment(const Pack& shape, const Pack& reach, double digits) const = 0;

  // The width of the first panel below a threshold, where P(S < z) is not smooth in z. It is a
  // first guess, which bears on the work but not on the accuracy.
  virtual double smooth_width(double shape, double rtol) const = 0;

  // How far that singularity can make a panel's error exceed what its last terms show.
  virtual double roughness(double shape, double width) const = 0;

  // The density of log(S / shape) at 0.
  virtual Pack peak(const Pack& shape) const = 0;

  // The weighted sum of the laws' densities.
  virtual Pack density_sum(std::span<const WeightedLaw> laws, const Pack& increment) const = 0;

  // The moments of the coordinate at which the increments land on the panel [low, high].
  // False if none land there. On the nodes' own panel they are those of add_changes.
  virtual bool land(const Origins& from, double low, double high, Block& moments) const = 0;
};

// The process of this kind, such as "gamma_process". Throws if there is none.
const Process& process_of_kind(std::string_view kind);

}  // namespace wearwise::wear
