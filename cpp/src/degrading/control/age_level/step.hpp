// What becomes of a unit between two neighbouring ages of the grid, if nobody visits it, and what a
// repair does to it.
//
// A unit's age and level hold all that is known of its pace, so they form a Markov process, and a
// run of any length is a chain of these steps.
#pragma once

#include "degrading/control/age_level/knots.hpp"
#include "degrading/run.hpp"

namespace wearwise::control {

// The step from eight neighbouring knots. Everything is at its present value at the step's start.
struct StepBlock {
  Pack uptime = 0;  // these four are as in RunTotals
  Pack downtime = 0;
  Pack failures = 0;
  Pack found = 0;
  Pack failed_pace = 0;  // the paces of the failed units that wear on until they are found, summed
  Transition survivors;
};

using Step = std::vector<StepBlock>;

Step build_step(const degrading::Asset& asset, const Knots& knots, double age, double time,
                const degrading::RunRequest& request);

// Sets `result` to the parabola through three steps, which stand at the positions -1, 0 and 1.
void interpolate(const Step* three, double position, Step& result);

// A mass below this is not followed forward.
inline constexpr double kNegligibleMass = 1e-10;

// Where the units of `mass` are after a step.
AtKnots step_forward(const Step& step, const AtKnots& mass);

// The level that a repair leaves, for each block of the levels that it finds.
std::vector<Transition> build_repair(const degrading::Asset& asset, const Knots& knots,
                                     const Precision& precision);

// Adds to `later` where the units from one block of knots go.
void add_forward(const Transition& transition, const Pack& mass, AtKnots& later);

}  // namespace wearwise::control
