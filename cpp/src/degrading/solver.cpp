#include "degrading/solver.hpp"

#include <algorithm>

namespace wearwise::degrading {
namespace {

constexpr int kMostPasses = 40;
constexpr std::size_t kMostWork = 8'000'000;  // blocks over all passes: some seconds
constexpr double kBeyondLayers = 1e7;  // an age that a layer for each period could never reach
constexpr double kRegular = 0.01;  // the squared coefficient of variation of the wear at failure

// The age must lie on a grid, and the time to the next visit must not depend on a noisy reading.
void require_solvable(const Policy& policy) {
  const Spec& spec = policy.spec();
  const auto refuse = [](const std::string& part, const std::string& other) {
    throw Error(Status::unsupported, "evaluate cannot solve " + part + " together with " + other +
                                         ". This combination can be simulated: use simulate.");
  };
  if (policy.has_gauge() && spec.schedule != Schedule::periodic) {
    refuse(spec.schedule == Schedule::zones ? "Zones" : "RiskBased", "NoisyGauge");
  }
  if (policy.has_gauge() && spec.wait == Wait::reliability) refuse("ReliabilityWait", "NoisyGauge");
  if (!policy.ages()) return;
  const std::string power = "a process whose power is not 1";
  if (spec.schedule == Schedule::risk_based) refuse("RiskBased", power);
  if (spec.trigger == Trigger::rul_precision) refuse("RulPrecision", power);
  if (spec.wait == Wait::reliability && policy.may_repair())
    refuse("ReliabilityWait and repair", power);
}

Request request_for(const Policy& policy, const Tolerance& tolerance, const Extras& extras) {
  const double least = tolerance.rtol * tolerance.rare;
  const bool periodic = policy.spec().schedule != Schedule::risk_based && !policy.is_table();
  const double steps = periodic ? std::max(1 / policy.period(), 1.0) : 1;
  // A density needs its high moments too, which the rates hardly feel.
  const double digits = extras.fineness > 0 ? 26 : std::max(-std::log(0.15 * tolerance.rtol), 9.0);
  return {{digits, std::max(-std::log(0.02 * least / steps), extras.fineness > 0 ? 32.0 : 0.0)},
          1e-3 * least,
          std::max(tolerance.detail, policy.outage_detail()),
          extras.fineness > 0,
          extras.single_run};
}

// The visits in a cycle to each span of ages, and last, the probability of outliving them all.
std::vector<double> visits_by_span(const Equations& equations) {
  const Layout& layout = equations.layout;
  std::vector<double> visits(layout.ages.span_count() + 1);
  for (std::size_t state = 0; state < layout.states.size(); ++state) {
    const int span = layout.layers[layout.states[state].layer].span;
    if (span >= 0) visits[span] += sum(abs(equations.weights[state]));
  }
  return visits;
}

Error endless_cycle(const Policy& policy) {
  const std::string cause =
      policy.spec().power < 1 && policy.may_repair()
          ? "With asset.process.power below 1, a repaired unit wears ever more slowly. "
          : "";
  return {Status::limit,
          cause +
              "A unit can pass the limit of 4e12 inspections without being replaced, "
              "so its cycle may never end. Replace more often."};
}

}  // namespace

// Each thread keeps one workspace between solves, so that a solve allocates next to nothing.
std::unique_ptr<Solver::Workspace>& Solver::spare() {
  thread_local std::unique_ptr<Workspace> workspace;
  return workspace;
}

Solver::~Solver() {
  constexpr std::size_t kMostBlocksKept = 70000;
  if (work_->equations.chain.block_capacity() < kMostBlocksKept) spare() = std::move(work_);
}

Solver::Solver(const Policy& policy, const Tolerance& tolerance, const Extras& extras)
    : policy_(policy), work_(spare() ? std::move(spare()) : std::make_unique<Workspace>()) {
  require_solvable(policy);
  const bool restarts = policy.remembers_restart() || extras.single_run;
  const Resolution resolution{tolerance.rtol, restarts, extras.single_run.value_or(0),
                              extras.fineness, extras.counted_periods};
  const Request request = request_for(policy, tolerance, extras);
  Request brief = request;
  brief.short_cycles_only = policy.ages() && extras.fineness == 0;
  if (converge(resolution, brief, tolerance)) return;
  Resolution spans = resolution;
  spans.interpolates_ages = true;
  try {
    converge(spans, request, tolerance);
  } catch (const Error&) {
    // A layer for each age is the last resort, since it makes only the levels that each can reach.
    if (work_->equations.layout.ages.end() > kBeyondLayers) throw;
    converge(resolution, request, tolerance);
  }
}

// False if the request allowed it to give up.
bool Solver::converge(const Resolution& resolution, Request request, const Tolerance& tolerance) {
  auto& [equations, estimate] = *work_;
  Layout& layout = equations.layout;
  layout.reset(policy_, resolution);
  double negligible = 0.05 * tolerance.rtol * tolerance.rare;
  std::size_t work = 0;
  bool wary = true;  // for as long as finer meshes can afford it
  // Only a first mesh for irregular wear is taken at its word. The others serve rare events or
  // steep functions, which also lean on the integrals' tails.
  const int first_doubt = policy_.pace(0, 0).unit < kRegular ? 0 : 1;
  for (int pass = 0; pass < kMostPasses && work < kMostWork; ++pass) {
    if (pass == first_doubt) request.precision.digits += 4;
    if (!equations.solve(policy_, request)) return false;
    int last_span = layout.ages.span_count() - 1;
    if (last_span >= 0) {
      const std::vector<double> visits = visits_by_span(equations);
      if (!(visits.back() <= negligible)) {
        // Once few units are left, an octave passes on about a fiftieth of them.
        const double octaves = std::log(visits.back() / negligible) / std::log(50);
        if (!layout.ages.extend(octaves < 6 ? 1 + static_cast<int>(octaves) : 6))
          throw endless_cycle(policy_);
        continue;
      }
      while (last_span > 0 && visits[last_span] < 0.01 * negligible) --last_span;
    }
    estimate.assess(equations, tolerance, wary && pass >= first_doubt);
    // Merged blocks took work too, which the states stand for.
    work += std::max(equations.chain.block_count(), 2 * layout.states.size());
    const double leak = request.single_run ? 0 : estimate.lost / negligible;
    if (estimate.excess <= 1 && leak <= 1) {
      const double dropped = estimate.leverage * std::exp(-request.precision.depth);
      if (!(dropped > 1)) return true;
      // A rare step can lead to levels that hold a unit for very long, so less is negligible.
      request.precision.depth += std::log(30 * dropped);
      request.cutoff /= 30 * dropped;
      negligible /= 30 * dropped;
      continue;
    }
    if (last_span >= 0) layout.ages.trim(last_span);
    bool improved = leak > 1;
    if (improved) request.cutoff *= std::max(0.01 / leak, 1e-12);
    // On a coarse mesh the estimate of rounding is as unreliable as the rest.
    const bool settled =
        estimate.excess < std::min(30 * estimate.rounding_excess, 1e-2 / tolerance.rtol);
    if (estimate.rounding_excess > 1 && settled) break;
    for (const Fault& fault : estimate.faults) {
      improved |= fault.is_span ? layout.ages.split(fault.index, fault.gain)
                                : layout.refine(fault.index, fault.gain, fault.rough_above);
    }
    if (!improved && !wary) break;
    wary = wary && improved && 2 * pass < kMostPasses && 2 * work < kMostWork;
  }
  const bool rounding = estimate.rounding_excess > 1;
  throw Error(
      Status::inaccurate,
      "The rates reach a relative error of only " + shown(estimate.excess * tolerance.rtol) +
          ", not " + shown(tolerance.rtol) + ", because " +
          (rounding            ? "rounding errors add up over a cycle's many visits"
           : work >= kMostWork ? "finer meshes would take too long"
                               : "the level's law is too sharp at a threshold for any mesh") +
          ". Loosen rtol, or use simulate.");
}

Solution Solver::solution() const {
  Solution solution = work_->estimate.solution;
  for (Tally* tally : {&solution.rates, &solution.errors}) {
    for (int total = 0; total < kTotalCount; ++total) {
      double& value = (*tally)[total];
      // With a gauge, a ControlledRepair can leave more wear than it found.
      if (total != kRepairRemoved && total != kFailedRemoved) value = std::max(value, 0.0);
      if (total < kDowntime || total > kUptime) value /= policy_.time_unit();
      if (total >= kRepairLevel) value *= policy_.wear_unit();
      if (value == 0) value = 0;  // not -0, which a cycle that hardly ever ends can leave
    }
  }
  solution.rates[kUptime] = std::min(solution.rates[kUptime], 1.0);
  return solution;
}

}  // namespace wearwise::degrading
