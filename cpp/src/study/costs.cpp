#include "study/costs.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "study/model.hpp"

namespace wearwise {
namespace {

// A plain number stands at the amount's own path, and is its constant.
double* linear_slot(Linear& amount, std::string_view rest) {
  return named_slot(rest, {{"", &amount.constant},
                           {".constant", &amount.constant},
                           {".level", &amount.level},
                           {".recovery", &amount.recovery},
                           {".restart", &amount.restart}});
}

}  // namespace

double* ActionAmounts::slot(std::string_view path) {
  if (consume(path, "repair")) return linear_slot(repair, path);
  if (consume(path, "failed_repair")) return linear_slot(failed_repair, path);
  if (consume(path, "preventive")) return linear_slot(preventive, path);
  if (consume(path, "corrective")) return linear_slot(corrective, path);
  return nullptr;
}

Detail ActionAmounts::detail() const {
  Detail needed = Detail::counts;
  for (const Linear* amount : {&repair, &failed_repair, &preventive, &corrective}) {
    if (amount->restart > 0) return Detail::restarts;
    if (amount->level + amount->recovery > 0) needed = Detail::levels;
  }
  return needed;
}

double ActionAmounts::repairs(const Tally& t) const {
  return repair.sum(t[kRepairs], t[kRepairLevel], t[kRepairRemoved], t[kRepairRestart]);
}

double ActionAmounts::failed_repairs(const Tally& t) const {
  const double count = t[kFailedRepairs];
  const double found = t[kFailedLevel];
  if (!std::isnan(failed_repair.constant)) {
    return failed_repair.sum(count, found, found, t[kFailedRestart]);
  }
  const double left = found - t[kFailedRemoved];  // what the replacement finds, and removes
  return repair.sum(count, found, t[kFailedRemoved], t[kFailedRestart]) +
         preventive.sum(count, left, left, t[kFailedRestart]);
}

double ActionAmounts::preventives(const Tally& t) const {
  const double found = t[kPreventiveLevel];
  return preventive.sum(t[kPreventive], found, found, t[kPreventiveRestart]);
}

double ActionAmounts::correctives(const Tally& t) const {
  const double found = t[kCorrectiveLevel];
  return corrective.sum(t[kCorrective], found, found, t[kCorrectiveRestart]);
}

Tally as_error_bounds(Tally errors) {
  errors[kClosingInspections] = -errors[kClosingInspections];
  errors[kClosingNoisyInspections] = -errors[kClosingNoisyInspections];
  return errors;
}

double* Costs::slot(std::string_view path) {
  double* const found = named_slot(path, {{"inspection", &inspection},
                                          {"noisy_inspection", &noisy_inspection},
                                          {"downtime", &downtime},
                                          {"planned_outage", &planned_outage},
                                          {"corrective_outage", &corrective_outage},
                                          {"inspection_included", &inspection_included},
                                          {"discount_rate", &discount_rate}});
  return found != nullptr ? found : actions.slot(path);
}

std::array<double, kRateCount> Costs::by_cause(const Tally& t) const {
  const auto charged = [&](Total all, Total closing) {
    return std::max(0.0, t[all] - inspection_included * t[closing]);
  };
  return {inspection * charged(kInspections, kClosingInspections),
          noisy_inspection * charged(kNoisyInspections, kClosingNoisyInspections),
          actions.repairs(t),
          actions.failed_repairs(t),
          actions.preventives(t),
          actions.correctives(t),
          downtime * t[kDowntime],
          planned_outage * t[kPlannedOutage],
          (std::isnan(corrective_outage) ? downtime : corrective_outage) * t[kCorrectiveOutage]};
}

Figures figures(const Tally& tally, const Costs& costs) {
  const auto causes = costs.by_cause(tally);
  Figures result{std::accumulate(causes.begin(), causes.end(), 0.0), tally[kUptime]};
  std::copy_n(tally.begin(), kRateCount, result.begin() + 2);
  std::copy(causes.begin(), causes.end(), result.begin() + 2 + kRateCount);
  return result;
}

void keep_plain_rates(Figures& discounted, const Figures& plain) {
  std::copy_n(plain.begin() + 1, 1 + kRateCount, discounted.begin() + 1);
}

}  // namespace wearwise
