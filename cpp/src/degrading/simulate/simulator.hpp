// Simulation of a degrading asset under its policy.
#pragma once

#include <memory>

#include "degrading/spec.hpp"

namespace wearwise::degrading {

std::unique_ptr<Sampler> make_sampler(const Spec& spec, double discount_rate);

}  // namespace wearwise::degrading
