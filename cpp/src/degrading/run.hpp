// What happens to a unit between two visits, on average. Every solver takes it from here.
#pragma once

#include "degrading/asset.hpp"

namespace wearwise::degrading {

// For eight units. With a discount rate, each is at its present value when the run starts.
struct RunTotals {
  Pack uptime;
  Pack downtime;
  Pack failures;
  Pack found;    // the wear that is found on failed units, summed
  Pack visits;   // that end the run as planned, and find a working unit or a hidden failure
  Pack carried;  // the factor on the chance that wear alone lets the unit reach the visit
};

struct RunRequest {
  Precision precision;
  bool wants_wear;  // without it, `found` is left out, and Passage::excess is not read
  bool wants_times = true;
  bool alike = false;  // all lanes hold the same unit
};

// For units at these levels, where `passage` is that of `life` over the span.
RunTotals run_totals(const Asset& asset, const MixedLife& life, const Clock& clock,
                     const Pack& levels, const Span& span, const Passage& passage,
                     const RunRequest& request);

// Whether RunTotals::found is right for this asset. If not, it is only of the right size.
bool knows_wear_at_failure(const Asset& asset);

}  // namespace wearwise::degrading
