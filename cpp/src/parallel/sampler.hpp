// Simulates a system's components one by one, as a check on the equations and beyond their limits.
#pragma once

#include <memory>

#include "parallel/system.hpp"
#include "study/model.hpp"

namespace wearwise::parallel {

std::unique_ptr<Sampler> make_sampler(const System& system, const Rule& rule);

}  // namespace wearwise::parallel
