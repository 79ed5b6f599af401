#include "degrading/control/age_level/rows.hpp"

#include "degrading/control/solvers.hpp"

namespace wearwise::control {
namespace {

// A unit in service can be met at any age and level. That counts as this many inspections in a
// life, spread evenly over the grid.
constexpr double kAnywhere = 0.02;

// The row that holds at each knot.
std::vector<const Row*> rows_at(const Knots& knots, const std::vector<Row>& rows) {
  std::vector<const Row*> found;
  const Row* row = rows.data();
  for (int knot = 0; knot < knots.blocks() * kLanes; ++knot) {
    while (row != &rows.back() && row[1].level <= knots.level(knot)) ++row;
    found.push_back(row);
  }
  return found;
}

// A visit that falls between two options takes its value from both. One beyond them all takes that
// of the nearest.
struct Between {
  const Option* later;
  const Option* earlier;
  double share;  // of the earlier
};

Between options_around(const Induction& induction, const Row& row) {
  const double ticks = induction.grid().ticks[induction.age_index()] + row.ticks;
  const Option* later = nullptr;
  for (const Option& option : induction.options()) {
    if (option.visit != row.visit || (option.ticks == kInfinity && ticks < kInfinity)) continue;
    if (option.ticks <= ticks) {
      if (later == nullptr) return {&option, &option, 0};
      return {later, &option, (later->ticks - ticks) / (later->ticks - option.ticks)};
    }
    later = &option;
  }
  return {later, later, 0};
}

}  // namespace

// The grid replaces every unit at its last age. For a very slow unit, a planned visit would then
// seem as good as an inspection, so none is allowed far beyond the tabulated ages.
std::vector<const Option*> allowed_options(const Induction& induction,
                                           const VisitCounts& visit_counts) {
  const Grid& grid = visit_counts.grid;
  const double last_planned = grid.age(grid.last_tabulated) + grid.typical_life;
  std::vector<const Option*> allowed;
  for (const Option& option : induction.options()) {
    if (option.visit == kPlanned ? grid.age(option.index) <= last_planned
                                 : visit_counts.inspects_at(option.index))
      allowed.push_back(&option);
  }
  return allowed;
}

AtKnots values_if_left(const Induction& induction, const std::vector<Row>& rows) {
  AtKnots values;
  const Row* last = nullptr;
  Between between{};
  for (const Row* row : rows_at(induction.grid().knots, rows)) {
    if (row != std::exchange(last, row)) between = options_around(induction, *row);
    const double later = between.later->values[values.size()];
    values.push_back(later + between.share * (between.earlier->values[values.size()] - later));
  }
  return values;
}

Ends ends_under(const Induction& induction, const std::vector<Row>& rows) {
  const std::vector<const Row*> at = rows_at(induction.grid().knots, rows);
  AtKnots left = values_if_left(induction, rows);
  AtKnots kept = left;
  for (std::size_t knot = 0; knot < at.size(); ++knot) {
    if (!at[knot]->keeps) kept[knot] = kInfinity;
  }
  AtKnots acted = induction.repaired(kept);
  for (std::size_t knot = 0; knot < at.size(); ++knot) {
    if (!at[knot]->repairs) acted[knot] = induction.replaced()[knot];
    left[knot] = at[knot]->acts ? induction.if_acted(acted[knot]) : induction.if_left(left[knot]);
  }
  return {std::move(left), std::move(acted)};
}

RowChoice::RowChoice(const Induction& induction, const VisitCounts& visit_counts, int ages)
    : induction_(induction),
      visit_counts_(visit_counts),
      knots_(visit_counts.grid.knots),
      events_(visit_counts.events_back_from(induction.age_index(), ages)),
      left_(induction.least()),
      repaired_(induction.repaired(left_)),
      ends_(induction.ends(left_)),
      cubic_weights_(left_.size()) {
  const double per_wear =
      kAnywhere * ages * visit_counts.period / static_cast<double>(visit_counts.events.size());
  const double life_cost = induction.cost_rate() * visit_counts.grid.typical_life;
  for (int knot = knots_.new_unit(); knot < knots_.count(); ++knot) {
    const double anywhere = per_wear * (knots_.level(knot + 1) - knots_.level(knot));
    const double poor = kPoorAdvice * std::max({life_cost, -ends_[kInspection][knot], 1e-100});
    events_.inspections[knot] += anywhere;
    cubic_weights_[knot] = anywhere / (poor * poor);
  }
}

// `left` and `acted` are V and A under the row.
double RowChoice::loss_at(int knot, const Row& row, double left, double acted) const {
  const double inspected = row.acts ? induction_.if_acted(acted) : induction_.if_left(left);
  const double each = std::max(inspected - ends_[kInspection][knot], 0.0);
  const double lost = each * (events_.inspections[knot] + cubic_weights_[knot] * each * each);
  if (visit_counts_.grid.repair.empty()) return lost;
  const double after_repair = induction_.prices().after_repair;
  const double scrapped = induction_.if_scrapped(knot);
  const double restarted = row.keeps ? after_repair * left : scrapped;
  return lost + events_.planned_visits[knot] * (acted - ends_[kPlanned][knot]) +
         events_.restarts[knot] * (restarted - std::min(after_repair * left_[knot], scrapped));
}

double RowChoice::loss(const std::vector<Row>& rows) const {
  const std::vector<const Row*> at = rows_at(knots_, rows);
  const AtKnots left = values_if_left(induction_, rows);
  double lost = 0;
  for (int knot = 0; knot < knots_.count(); ++knot) {
    const AtKnots& acted = at[knot]->repairs ? repaired_ : induction_.replaced();
    lost += loss_at(knot, *at[knot], left[knot], acted[knot]);
  }
  return lost;
}

// By Viterbi's method, along the knots. The choice between a repair and a replacement is left out
// of it, and is made at each knot afterwards.
std::vector<Row> RowChoice::best_rows(double charge) const {
  struct Path {
    Row row;                // its last
    const AtKnots* values;  // V under that row
    double total = 0;
    int start = 0;  // the first knot of that row
  };
  const bool may_repair = !visit_counts_.grid.repair.empty();
  std::vector<Path> paths{{{.level = 0, .acts = true, .keeps = false}, &left_}};
  for (const Option* option : allowed_options(induction_, visit_counts_)) {
    Row row{0, option->visit, option->ticks - visit_counts_.grid.ticks[induction_.age_index()]};
    paths.push_back({row, &option->values});
    if (!may_repair) continue;
    row.keeps = false;
    paths.push_back({row, &option->values});
    row.keeps = row.acts = true;
    paths.push_back({row, &option->values});
  }
  // Only a table with ages can have rows below the new level.
  const int lowest = visit_counts_.grid.ageless ? knots_.new_unit() : 0;
  std::vector<Path> winners;
  for (int knot = 0; knot < knots_.count(); ++knot) {
    // The last row starts below the failure level.
    const bool may_switch = knot > lowest && knot + 1 < knots_.count();
    const double switching = may_switch ? winners.back().total + charge : kInfinity;
    const Path* winner = paths.data();
    for (Path& path : paths) {
      if (switching < path.total) {
        path.total = switching;
        path.start = knot;
      }
      path.total += loss_at(knot, path.row, (*path.values)[knot], ends_[kPlanned][knot]);
      if (path.total < winner->total) winner = &path;
    }
    winners.push_back(*winner);
  }

  std::vector<Row> rows;
  const auto repairs = [&](int knot) { return repaired_[knot] < induction_.replaced()[knot]; };
  for (int end = knots_.count(); end > 0; end = winners[end - 1].start) {
    const Path& path = winners[end - 1];
    const bool has_actions = path.row.acts || induction_.prices().may_plan;
    for (int knot = std::min(end - 1, knots_.count() - 2); knot >= path.start; --knot) {
      if (knot > path.start && !(has_actions && repairs(knot) != repairs(knot - 1))) continue;
      Row& row = *rows.insert(rows.begin(), path.row);
      row.level = knot > 0 ? (knots_.level(knot - 1) + knots_.level(knot)) / 2 : 0;
      row.repairs = has_actions && repairs(knot);
    }
  }
  // The first row holds for all lower levels, so it may start anywhere short of the second.
  if (rows.size() > 1 && rows[1].level <= 0)
    rows[0].level = knots_.level(knots_.cell_at(rows[1].level));
  return rows;
}

}  // namespace wearwise::control
