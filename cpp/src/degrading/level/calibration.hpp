// The fitted constants of the solver on the level, and the trial that fits them.
#pragma once

#include <map>
#include <string>

#include "degrading/mesh/tuning.hpp"
#include "degrading/spec.hpp"

namespace wearwise::degrading {

// A panel's error is the size of V's last two Legendre terms, times a sum of the visits' moments
// with these coefficients. A moment of degree k stands for the degrees k and k + 1. The "decay" is
// the ratio by which V's terms fall over two degrees, and the "unresolved" visits are their moment
// of degree 8, extrapolated. cpp/tools/calibrate.py measures the share of true errors that they
// bound on coarse meshes, which is over 99 %, and fits them anew. Larger ones cost speed.
struct ErrorModel {
  // Terms that hold however fast V's series falls.
  double sixth_moment = 0.085;
  double mass_below_threshold = 0.002;

  // Where V is singular at the top: the visits there, and those times the root of the decay.
  double singular_top = 0.27;
  double singular_top_slow = 0.93;

  // Terms with one factor of the decay, which stand for V's terms of degree 8 and 9.
  double unresolved = 2;
  double singular_bottom = 0.08;

  // Terms with two factors, and one with three, which stand for the degrees beyond.
  double unresolved_slow = 55;
  double second_moment_slow = 0.07;
  double mass_slow = 0.005;
  double top_slowest = 0.48;

  // The margin on the fitted sum.
  double safety = 1.25;
};

struct Calibration {
  MeshTuning mesh;
  ErrorModel errors;

  // Each constant, under the name of its field.
  std::map<std::string, double*> by_name();
};

inline constexpr Calibration kCalibration{};

struct Trial {
  Solution solution;  // in the user's units
  double work;        // the blocks of coefficients that were built, over all passes
};

// Solves with other constants. With `first_mesh`, it stops before any refinement.
Trial calibration_trial(const Spec& spec, double rtol, const Calibration& constants,
                        bool first_mesh);

}  // namespace wearwise::degrading
