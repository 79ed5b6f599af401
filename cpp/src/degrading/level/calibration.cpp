#include "degrading/level/calibration.hpp"

#include "degrading/level/solver.hpp"

namespace wearwise::degrading {

std::map<std::string, double*> Calibration::by_name() {
#define WEARWISE_FIELD(path) \
  {                          \
    #path, &(path)           \
  }
  return {WEARWISE_FIELD(mesh.tolerance_power),
          WEARWISE_FIELD(mesh.growth_from_top),
          WEARWISE_FIELD(mesh.growth_from_bottom),
          WEARWISE_FIELD(mesh.reaching_blurs),
          WEARWISE_FIELD(mesh.reaching_growth),
          WEARWISE_FIELD(mesh.reaching_irregularity),
          WEARWISE_FIELD(mesh.repeating_blurs),
          WEARWISE_FIELD(mesh.repeating_growth),
          WEARWISE_FIELD(mesh.waiting_blurs),
          WEARWISE_FIELD(mesh.waiting_growth),
          WEARWISE_FIELD(mesh.top_of_run),
          WEARWISE_FIELD(mesh.top_near_failure),
          WEARWISE_FIELD(mesh.top_of_wait),
          WEARWISE_FIELD(mesh.top_of_restarts),
          WEARWISE_FIELD(mesh.top_of_readings),
          WEARWISE_FIELD(mesh.first_repair_width),
          WEARWISE_FIELD(mesh.widest_repair_width),
          WEARWISE_FIELD(errors.sixth_moment),
          WEARWISE_FIELD(errors.mass_below_threshold),
          WEARWISE_FIELD(errors.singular_top),
          WEARWISE_FIELD(errors.singular_top_slow),
          WEARWISE_FIELD(errors.unresolved),
          WEARWISE_FIELD(errors.singular_bottom),
          WEARWISE_FIELD(errors.unresolved_slow),
          WEARWISE_FIELD(errors.second_moment_slow),
          WEARWISE_FIELD(errors.mass_slow),
          WEARWISE_FIELD(errors.top_slowest),
          WEARWISE_FIELD(errors.safety)};
#undef WEARWISE_FIELD
}

Trial calibration_trial(const Spec& spec, double rtol, const Calibration& constants,
                        bool first_mesh) {
  const Policy policy(spec);
  const Solver solver(policy, {rtol, 1e-9},
                      {.constants = &constants, .first_mesh_only = first_mesh});
  return {solver.solution(), static_cast<double>(solver.work())};
}

}  // namespace wearwise::degrading
