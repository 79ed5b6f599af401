// The special functions on plain numbers, so that the tests can hold them against mpmath.
#pragma once

#include <string>
#include <vector>

namespace wearwise {

std::vector<double> apply_by_name(const std::string& name, std::vector<double> points);

}  // namespace wearwise
