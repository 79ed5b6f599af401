#include "degrading/control/age_level/visit_counts.hpp"

#include <map>
#include <numbers>

namespace wearwise::control {
namespace {

// Units that are already in service need sound advice too. They count as this many inspections in a
// life, spread as a fleet's units are.
constexpr double kInService = 0.1;

// Inspections are first gathered on at least this many of the tabulated ages.
constexpr double kFewestInspectionAges = 24;

// A planned repair restarts a unit at any age, and needs rows for about that age even if no unit is
// ever inspected.
constexpr double kFewestAgesInRepairedLife = 8;

// What the best rule does at a knot.
struct Choice {
  int next;  // twice the index of the next visit's age, plus its kind
  bool acts;
  bool repairs;
  bool keeps;
};

using Choices = std::vector<std::vector<Choice>>;  // by age and knot

// Sets the choices of the best rule whose inspections are gathered, and returns its net cost.
double choose(const VisitCounts& visit_counts, const Prices& prices, double cost_rate,
              Choices& choices) {
  const Grid& grid = visit_counts.grid;
  Induction induction(grid, prices, cost_rate, Interpolation::best);
  choices.assign(grid.last_tabulated + 1, {});
  for (;;) {
    induction.step_back();
    const std::size_t index = induction.age_index();
    const AtKnots left = induction.least();
    Ends ends = induction.ends(left);
    for (int knot = 0; index < choices.size() && knot < grid.knots.count(); ++knot) {
      const Option* best = &induction.options().back();
      while (best->values[knot] > left[knot]) --best;
      choices[index].push_back({2 * static_cast<int>(best->index) + best->visit,
                                ends[kInspection][knot] < induction.if_left(left[knot]),
                                ends[kPlanned][knot] < induction.replaced()[knot],
                                prices.after_repair * left[knot] <= induction.if_scrapped(knot)});
    }
    if (index == 0) return left[grid.knots.new_unit()];
    if (!visit_counts.inspects_at(index)) ends[kInspection].clear();
    induction.add_visits(std::move(ends));
  }
}

// Follows the units from age 0.
std::vector<Events> count_events(const VisitCounts& visit_counts, const Choices& choices) {
  const Grid& grid = visit_counts.grid;
  const AtKnots none(grid.knots.padded());
  std::vector<Events> events(choices.size());
  Events since{none, none, none};
  AtKnots left_alone = none;
  left_alone[grid.knots.new_unit()] = 1;
  std::map<int, AtKnots> awaiting{{choices[0][grid.knots.new_unit()].next, left_alone}};
  Step scratch;
  double last_age = 0;
  for (std::size_t index = 1; index < choices.size(); ++index) {
    const Step& step = grid.step(index - 1, scratch);
    left_alone = step_forward(step, left_alone);
    for (auto& [next, mass] : awaiting) mass = step_forward(step, mass);
    const auto arriving = [&](Visit visit) {
      auto node = awaiting.extract(2 * static_cast<int>(index) + visit);
      return node.empty() ? none : node.mapped();
    };
    const AtKnots inspected = arriving(kInspection);
    const AtKnots planned = arriving(kPlanned);
    AtKnots repaired = none;
    for (int knot = 0; knot < grid.knots.count(); ++knot) {
      const Choice& choice = choices[index][knot];
      if (choice.repairs) repaired[knot] = planned[knot] + (choice.acts ? inspected[knot] : 0);
    }
    AtKnots restarts = none;
    for (int block = 0; block < std::ssize(grid.repair); ++block)
      add_forward(grid.repair[block], block_of(repaired, block), restarts);

    const bool inspects = visit_counts.inspects_at(index);
    const double in_service = kInService * (grid.age(index) - last_age) / grid.typical_life;
    for (int knot = 0; knot < grid.knots.count(); ++knot) {
      since.inspections[knot] = std::max(inspected[knot] + in_service * left_alone[knot], 0.0);
      since.planned_visits[knot] += std::max(planned[knot], 0.0);
      since.restarts[knot] += std::max(restarts[knot], 0.0);
      const Choice& choice = choices[index][knot];
      const double leaving =
          (choice.acts ? 0 : inspected[knot]) + (choice.keeps ? restarts[knot] : 0);
      if (std::abs(leaving) > kNegligibleMass)
        awaiting.try_emplace(choice.next, none).first->second[knot] += leaving;
    }
    if (!inspects) continue;
    events[index] = std::exchange(since, {none, none, none});
    last_age = grid.age(index);
  }
  return events;
}

double power_of_two_below(double number) { return std::exp2(std::floor(std::log2(number))); }

}  // namespace

VisitCounts::VisitCounts(const Grid& of, const Prices& prices, double cost_rate, double budget)
    : grid(of) {
  Choices choices;
  double wanted =
      grid.ageless ? 1 : static_cast<double>(grid.last_tabulated) / kFewestInspectionAges;
  if (!grid.repair.empty())
    wanted = std::min(wanted, grid.typical_life / grid.tick / kFewestAgesInRepairedLife);
  for (;;) {
    period = power_of_two_below(std::max(wanted, 1.0));
    const double loss = choose(*this, prices, cost_rate, choices);
    if (period == 1 || loss <= budget) break;
    // The loss goes at most as the square of the period.
    wanted = std::min(period / 2, std::numbers::sqrt2 * period * std::sqrt(budget / loss));
  }
  events = count_events(*this, choices);
  if (!grid.ageless) return;
  // Where the age plays no part, one set of rows is chosen at the first age, for all inspections.
  events = {{}, events_back_from(grid.last_tabulated, static_cast<int>(grid.last_tabulated))};
  events[1].inspections[grid.knots.new_unit()] += 1;
}

Events VisitCounts::events_back_from(std::size_t index, int ages) const {
  Events total = events[index];
  while (ages > 1 && --index > 0) {
    if (!inspects_at(index)) continue;
    --ages;
    for (const auto part : {&Events::inspections, &Events::planned_visits, &Events::restarts}) {
      for (int knot = 0; knot < grid.knots.count(); ++knot)
        (total.*part)[knot] += (events[index].*part)[knot];
    }
  }
  return total;
}

bool VisitCounts::inspects_at(std::size_t index) const {
  return index >= grid.last() ||
         std::fmod(grid.ticks[index], period * (grid.ticks[index + 1] - grid.ticks[index])) == 0;
}

}  // namespace wearwise::control
