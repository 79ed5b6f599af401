// Small equations that show how large a study's own will be.
//
// The layers of different ages and paces are much alike. So the pilot solves for one age and a few
// paces, at the real tolerance, and counts the cuts that its mesh needs.
#pragma once

#include "degrading/level/estimate.hpp"

namespace wearwise::degrading {

// `equations` are the study's own, which are being built. The size is infinite if `ages` such
// layers would pass the limit, and 0 if the pilot fails in another way.
Pilot run_pilot(const Policy& policy, const Tolerance& tolerance, const ErrorModel& errors,
                const Equations& equations, double ages);

}  // namespace wearwise::degrading
