// Simulates a system's components one by one. This checks the equations, and also serves systems
// that are too large for them.
#pragma once

#include <memory>

#include "parallel/system.hpp"
#include "study/model.hpp"

namespace wearwise::parallel {

std::unique_ptr<Sampler> make_sampler(const System& system, const Policy& policy);

}  // namespace wearwise::parallel
