#include "degrading/level/solver.hpp"

#include <algorithm>

#include "degrading/accuracy.hpp"

namespace wearwise::degrading {
namespace {

constexpr int kMostPasses = 40;
constexpr std::size_t kMostWork = 24'000'000;  // blocks over all passes: about a minute
constexpr double kRegular = 0.01;  // the squared coefficient of variation of the wear at failure

// The shares of the tolerance for one integral, for what a cycle's steps leave out in all, for a
// state that is left out, and for all such states.
constexpr double kIntegralShare = 0.15;
constexpr double kTailShare = 0.02;
constexpr double kStateShare = 1e-3;
constexpr double kLostShare = 0.05;

// The digits that the integrals gain once the first mesh is left behind.
constexpr double kRefinedDigits = 4;

// An error that is found is corrected by this many times its size, so that one more pass will do.
constexpr double kOvershoot = 30;

Request request_for(const Policy& policy, const Tolerance& tolerance, const Extras& extras) {
  const double least = tolerance.rtol * tolerance.rare;
  const bool periodic = !std::isnan(policy.schedule().period());
  const double steps = periodic ? std::max(1 / policy.schedule().period(), 1.0) : 1;
  // A density needs its high moments too, which the rates hardly feel.
  const double digits =
      extras.fineness > 0 ? 26 : std::max(-std::log(kIntegralShare * tolerance.rtol), kLeastDigits);
  return {
      {digits, std::max(-std::log(kTailShare * least / steps), extras.fineness > 0 ? 32.0 : 0.0)},
      kStateShare * least,
      policy.detail(tolerance),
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

// Among the ages that have layers of their own.
double states_in_a_period(const Layout& layout) {
  double states = 0;
  int periods = 1;
  for (const State& state : layout.states) {
    const Layer& layer = layout.layers[state.layer];
    if (layer.span >= 0) continue;
    ++states;
    periods = std::max(periods, layer.history.periods + 1);
  }
  return states / periods;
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

// The age must lie on a grid, and the time to the next visit must not depend on a noisy reading.
std::string beyond_level_solver(const Policy& policy) {
  const Spec& spec = policy.spec();
  if (policy.process().rising() == nullptr) return "a process whose wear can fall";
  if (policy.hazards().has_sudden()) return "sudden failures";
  const std::string schedule =
      spec.schedule.kind().empty() ? spec.policy.name() : spec.schedule.name();
  const bool wait_varies = policy.waits() && std::isnan(policy.wait_time());
  if (policy.has_gauge() && policy.schedule().memory() != Memory::nothing)
    return schedule + " with NoisyGauge";
  if (policy.has_gauge() && wait_varies) return spec.wait.name() + " with NoisyGauge";
  if (policy.has_power()) {
    const std::string power = " with a process whose power is not 1";
    if (std::isnan(policy.schedule().period())) return schedule + power;
    if (!policy.rule().has_fixed_trigger()) return "RulPrecision" + power;
    if (wait_varies && policy.may_repair()) return spec.wait.name() + " and repair" + power;
  }
  return policy.schedule().memory() >= Memory::age
             ? schedule + (spec.schedule.number("learning") == 1 ? "(learning=True)" : " by age")
             : "";
}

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
    : policy_(policy),
      extras_(extras),
      work_(spare() ? std::move(spare()) : std::make_unique<Workspace>()) {
  if (const std::string parts = beyond_level_solver(policy); !parts.empty()) {
    throw Error(Status::unsupported, "The laws of the level cannot be solved for " + parts +
                                         ". Use simulate, and its sample_path.");
  }
  paces_ = std::make_unique<PaceIntegral>(policy, tolerance);
  const bool restarts = policy.remembers_restart() || extras.single_run;
  const Resolution resolution{
      tolerance.rtol,         restarts, extras.single_run.value_or(0), extras.fineness,
      extras.counted_periods, false,    &extras.constants->mesh};
  const Request request = request_for(policy, tolerance, extras);
  work_->equations.size.start(policy, tolerance, extras.constants->errors);
  const bool may_span = policy.has_power() && extras.fineness == 0;
  if (converge(resolution, request, tolerance, may_span ? Attempt::before_spans : Attempt::usual))
    return;
  Resolution spans = resolution;
  spans.interpolates_ages = true;
  try {
    converge(spans, request, tolerance, Attempt::usual);
  } catch (const Error&) {
    // A layer for each age is the last resort, since it makes only the levels that each can reach.
    // Its size is known by now, so it is not tried in vain.
    if (states_in_a_period(work_->equations.layout) * periods_met_ > kMostStates) throw;
    converge(resolution, request, tolerance,
             periods_met_ > 0 ? Attempt::after_spans : Attempt::usual);
  }
}

// False if it gave up, which only an attempt before spans does.
bool Solver::converge(const Resolution& resolution, Request request, const Tolerance& tolerance,
                      Attempt attempt) {
  auto& [equations, estimate] = *work_;
  Layout& layout = equations.layout;
  layout.reset(policy_, resolution);
  layout.paces = paces_->paces();
  equations.size.start_attempt(layout, attempt);
  double negligible = kLostShare * tolerance.rtol * tolerance.rare;
  std::size_t work = 0;
  bool with_margin = true;  // for as long as finer meshes can afford it
  // The first mesh for irregular wear needs no margin. All other meshes serve rare events or steep
  // functions, so they get the margin, and more digits in their integrals. With a spread, chance
  // evens out over the paces.
  const int first_refined = policy_.clock(0, 0).unit < kRegular && !policy_.has_spread() ? 0 : 1;
  for (int pass = 0; pass < kMostPasses && work < kMostWork; ++pass) {
    if (pass == first_refined) request.precision.digits += kRefinedDigits;
    if (!equations.solve(policy_, request)) return false;
    int last_span = layout.ages.span_count() - 1;
    if (last_span >= 0) {
      const std::vector<double> visits = visits_by_span(equations);
      int met = last_span;
      while (met > 0 && visits[met] < negligible) --met;
      periods_met_ = layout.ages.nodes(met).front();
      if (!(visits.back() <= negligible)) {
        // Once few units are left, an octave passes on about a fiftieth of them.
        constexpr double kFallInOctave = 50;
        constexpr int kMostOctaves = 6;
        const double octaves = std::log(visits.back() / negligible) / std::log(kFallInOctave);
        if (!layout.ages.extend(octaves < kMostOctaves ? 1 + static_cast<int>(octaves)
                                                       : kMostOctaves))
          throw endless_cycle(policy_);
        continue;
      }
      while (last_span > 0 && visits[last_span] < 0.01 * negligible) --last_span;
    }
    estimate.assess(equations, tolerance, extras_.constants->errors,
                    with_margin && pass >= first_refined && !extras_.first_mesh_only, paces_.get());
    blocks_ += equations.chain.block_count();
    if (extras_.first_mesh_only) return true;
    // Merged blocks took work too, which the states stand for.
    work += std::max(equations.chain.block_count(), 2 * layout.states.size());
    const double leak = request.single_run ? 0 : estimate.lost / negligible;
    if (estimate.excess <= 1 && leak <= 1) {
      const double dropped = estimate.leverage * std::exp(-request.precision.depth);
      if (!(dropped > 1)) return true;
      // A rare step can lead to levels that hold a unit for very long, so less is negligible.
      request.precision.depth += std::log(kOvershoot * dropped);
      request.cutoff /= kOvershoot * dropped;
      negligible /= kOvershoot * dropped;
      continue;
    }
    if (last_span >= 0) layout.ages.trim(last_span);
    bool improved = leak > 1;
    if (improved) request.cutoff *= std::max(0.01 / leak, 1e-12);
    improved |= paces_->improve(estimate.pace_spacing_excess, estimate.pace_range_excess);
    layout.paces = paces_->paces();
    // On a coarse mesh the estimate of rounding is as unreliable as the rest. It is believed once
    // the whole error is under this multiple of it, and under this share of each rate.
    constexpr double kNearRounding = 30;
    constexpr double kSettledError = 1e-2;
    const bool settled = estimate.excess < std::min(kNearRounding * estimate.rounding_excess,
                                                    kSettledError / tolerance.rtol);
    if (estimate.rounding_excess > 1 && settled) break;
    improved |= estimate.cut_worst_cells(layout);
    if (!equations.size.allows_cuts(equations)) return false;
    if (!improved && !with_margin) break;
    with_margin = with_margin && improved && 2 * pass < kMostPasses && 2 * work < kMostWork;
  }
  const bool rounding = estimate.rounding_excess > 1;
  throw missed_tolerance(estimate.excess, tolerance,
                         rounding ? "rounding errors add up over a cycle's many visits"
                         : work >= kMostWork
                             ? "finer meshes would take too long"
                             : "the level's law is too sharp at a threshold for any mesh");
}

Solution Solver::solution() const {
  Solution solution = work_->estimate.solution;
  solution.took_long = work_->equations.size.took_long(work_->equations.chain);
  policy_.to_user_units(solution);
  return solution;
}

}  // namespace wearwise::degrading
