// The constants of the first mesh. They bear on the work and not on the accuracy, since the error
// estimate has the mesh refined wherever it is too coarse. cpp/tools/calibrate.py measures the work
// on random studies as each one is varied.
#pragma once

namespace wearwise::degrading {

// The "blur" at a level is the standard deviation of the wear from there to the threshold above,
// and the "depth" is the distance to that threshold. Widths are those of panels.
struct MeshTuning {
  // Widths go as this power of the tolerance, which is about one over the polynomials' order.
  double tolerance_power = 0.12;

  // Widths grow by these multiples of the distance from a singular top, and from a rough bottom.
  double growth_from_top = 3.2;
  double growth_from_bottom = 0.66;

  // Where one step nearly reaches failure: blurs, and a multiple of the depth, to a width.
  // Irregular wear takes fewer blurs, by 1 + this factor times its coefficient of variation.
  double reaching_blurs = 4.1;
  double reaching_growth = 1.1;
  double reaching_irregularity = 9;

  // Where steps repeat: blurs to a width, and the greatest multiple of the depth.
  double repeating_blurs = 1.63;
  double repeating_growth = 2;

  // Where one wait follows: blurs to a width, and the multiple of the depth beyond one step.
  double waiting_blurs = 4.6;
  double waiting_growth = 1.7;

  // The first panel below a singular threshold, as a multiple of RisingProcess::smooth_width. Few
  // units come near failure in a wait, and a panel of restart levels costs eight layers, so both
  // start wide. A gauge smooths the threshold somewhat.
  double top_of_run = 1;
  double top_near_failure = 200;
  double top_of_wait = 0.22;
  double top_of_restarts = 23;
  double top_of_readings = 2.7;

  // Where a repair follows: the first panel above the trigger and the widest one, in standard
  // deviations of the wear at failure.
  double first_repair_width = 0.2;
  double widest_repair_width = 5;
};

}  // namespace wearwise::degrading
