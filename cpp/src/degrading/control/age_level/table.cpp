// Turns the best rule on a grid into a short table.
//
// The table is written during a backward induction, so that each age chooses its visits in view of
// what the table really does at the later ages. An age shares the rows of the next one for as long
// as that loses less than new rows are charged. Losses are weighted by how often they are met.
//
// The best time for an inspection is seldom sharp. So inspections are gathered on a few of the
// grid's ages, and only those can have rows of their own.
#include "degrading/control/age_level/induction.hpp"
#include "degrading/control/solvers.hpp"
#include "numerics/error.hpp"

namespace wearwise::control {
namespace {

// The most that a TabulatedPolicy holds.
constexpr std::size_t kMostRows = 1000;

// The first charge for a row is the budget over this number, which is about the rows of a table.
constexpr double kUsualRows = 300;
constexpr int kMostAttempts = 5;

// A further attempt aims at this share of its budget.
constexpr double kAimedShare = 0.8;

// A table that loses less than this share of the budget is tried again with fewer rows.
constexpr double kLeastUsedShare = 0.4;

// Units that are already in service can be met at any age and level, and need sound advice too.
// They count as this many inspections in a life, spread as a fleet's units are, and as this many
// more, spread evenly over the grid.
constexpr double kInService = 0.1;
constexpr double kAnywhere = 0.02;

// Inspections are first gathered on about this many of the tabulated ages, and then on more until
// that loses less than this share of the budget.
constexpr double kFewestInspectionAges = 32;
constexpr double kGatheringShare = 0.35;

// In place of an option's index.
constexpr int kReplace = -1;

// The best option at each age and knot, and the net cost from one replacement to the next, when
// inspections fall only on ages whose index is a multiple of `period`.
struct BestRule {
  BestRule(const Grid& grid, const Prices& prices, double cost_rate, std::size_t every)
      : period(every), choices(grid.last()) {
    Induction induction(grid, prices, cost_rate, Interpolation::best);
    for (bool more = true; more;) {
      more = induction.step_back();
      const AtKnots least = induction.least();
      for (int knot = 0; knot < induction.knots().count; ++knot) {
        const auto best = std::ranges::find(induction.options(), least[knot],
                                            [&](const Option& each) { return each.values[knot]; });
        const bool replaces = more && induction.if_replaced(knot) <= induction.if_left(least[knot]);
        choices[induction.age_index()].push_back(
            replaces ? kReplace : static_cast<int>(best - induction.options().begin()));
      }
      net_cost = least[0];
      induction.add_visits(induction.age_index() % period == 0 ? induction.inspected(least)
                                                               : AtKnots());
    }
    for (const Option& option : induction.options())
      visits.push_back({option.visit, option.ticks, {}});
  }

  std::size_t period;
  std::vector<std::vector<int>> choices;
  std::vector<Option> visits;  // without their values
  double net_cost = 0;
};

// The best rule on about the fewest inspection ages that lose no more than `budget`.
BestRule gathered_rule(const Grid& grid, const Prices& prices, double cost_rate, double budget) {
  double period =
      grid.ageless ? 1 : static_cast<double>(grid.last_tabulated) / kFewestInspectionAges;
  for (;;) {
    BestRule rule(grid, prices, cost_rate,
                  std::max<std::size_t>(static_cast<std::size_t>(period), 1));
    if (rule.period == 1 || rule.net_cost <= budget) return rule;
    // The loss goes as the square of the period.
    period = std::floor(period) * std::sqrt(kAimedShare * budget / rule.net_cost);
  }
}

// The weight of each age and knot: the inspections in a life that find a unit there.
std::vector<AtKnots> inspection_weights(const Grid& grid, const BestRule& rule) {
  std::vector<AtKnots> weights(grid.last_tabulated + 1);
  std::vector<AtKnots> awaiting(rule.visits.size());
  awaiting[rule.choices[0][0]] = grid.reached[0];
  for (std::size_t index = 1; index < weights.size(); ++index) {
    const Knots& knots = grid.knots[index];
    const Step& step = grid.steps[index - 1];
    AtKnots found;
    for (std::size_t option = 0; option < awaiting.size(); ++option) {
      awaiting[option] = step_forward(step, awaiting[option], knots);
      if (rule.visits[option].ticks != grid.ticks[index]) continue;
      if (rule.visits[option].visit == kInspection) found = awaiting[option];
      awaiting[option].clear();
    }
    found.resize(knots.padded());
    const std::size_t previous = index - std::min(index, rule.period);
    const double share_of_life = (grid.age(index) - grid.age(previous)) / grid.typical_life;
    for (int knot = 0; knot < knots.count; ++knot) {
      weights[index].push_back(found[knot] +
                               kInService * share_of_life * grid.reached[index][knot]);
      const int choice = rule.choices[index][knot];
      if (choice == kReplace || !(found[knot] > 0)) continue;
      awaiting[choice].resize(knots.padded());
      awaiting[choice][knot] += found[knot];
    }
  }
  return weights;
}

// Where the age plays no part, one set of rows is chosen at the first age, for all inspections.
std::vector<AtKnots> at_first_age(const Grid& grid, const std::vector<AtKnots>& weights) {
  const Knots& first = grid.knots[1];
  AtKnots total(first.count);
  total[-first.first] = 1;  // a new unit
  for (std::size_t index = 1; index < weights.size(); ++index) {
    for (int knot = 0; knot < grid.knots[index].count; ++knot)
      total[std::max(grid.knots[index].first + knot - first.first, 0)] += weights[index][knot];
  }
  return {{}, total};
}

// A row of the table. It holds from its level to the next row's.
struct Row {
  double level;
  bool replaces;
  Visit visit;
  double ticks;  // until the next visit
};

// The rows that hold from an age on.
struct Band {
  double ticks;
  std::vector<Row> rows;
};

// One backward induction that writes a table, with a given charge for each row.
class Tabulation {
 public:
  Tabulation(const Grid& grid, const Prices& prices, double cost_rate,
             const std::vector<AtKnots>& weights, std::size_t period, double charge)
      : grid_(grid),
        prices_(prices),
        induction_(grid, prices, cost_rate, Interpolation::best),
        weights_(weights),
        period_(period),
        life_cost_(cost_rate * grid.typical_life),
        charge_(charge) {
    while (induction_.step_back()) {
      best_ = induction_.inspected(induction_.least());
      induction_.add_visits(induction_.age_index() < weights.size() ? tabulate_age() : best_);
    }
    tabulate_new_unit();
  }

  double net_cost() const { return net_cost_; }
  std::vector<TableRow> table() const;

 private:
  // The options that a row may choose, by their indices.
  std::vector<int> allowed_options() const {
    std::vector<int> allowed;
    for (int index = 0; index < std::ssize(induction_.options()); ++index) {
      const Option& option = induction_.options()[index];
      const std::size_t age =
          std::ranges::lower_bound(grid_.ticks, option.ticks) - grid_.ticks.begin();
      if (option.visit == kPlanned || age % period_ == 0 || age >= grid_.last())
        allowed.push_back(index);
    }
    return allowed;
  }

  Row row_of(int choice, double level) const {
    if (choice == kReplace) return {level, true, kInspection, 1};
    const Option& option = induction_.options()[choice];
    return {level, false, option.visit, option.ticks - grid_.ticks[induction_.age_index()]};
  }

  // What it loses to have some value of W at a knot, in place of the best.
  struct Loss {
    double best;
    double weight;
    double cubic_weight;  // for poor advice

    double of(double value) const {
      const double each = std::max(value - best, 0.0);
      return each * (weight + cubic_weight * each * each);
    }
  };

  Loss loss_at(int knot) const {
    const AtKnots& weights = weights_[induction_.age_index()];
    const double anywhere = kAnywhere * static_cast<double>(period_) /
                            static_cast<double>(weights.size() * weights_.size());
    const double poor = kPoorAdvice * std::max({life_cost_, -best_[knot], 1e-100});
    return {best_[knot], weights[knot] + anywhere, anywhere / (poor * poor)};
  }

  double value_if_left(const Row& row, int knot) const;
  std::pair<AtKnots, double> follow(const std::vector<Row>& rows) const;
  std::vector<Row> best_rows() const;
  AtKnots tabulate_age();
  void tabulate_new_unit();

  const Grid& grid_;
  const Prices& prices_;
  Induction induction_;
  const std::vector<AtKnots>& weights_;
  std::size_t period_;
  double life_cost_;
  double charge_;
  AtKnots best_;             // W at the age in hand
  std::vector<Band> bands_;  // from the oldest
  double lost_in_band_ = 0;  // by sharing its rows
  double lost_in_rows_ = 0;  // at the age for which they were chosen
  double net_cost_ = 0;
};

// A visit that falls between two ages of the grid takes its value from both.
double Tabulation::value_if_left(const Row& row, int knot) const {
  const std::vector<Option>& options = induction_.options();
  if (row.ticks == kInfinity) return options[0].values[knot];
  const double ticks =
      std::min(grid_.ticks[induction_.age_index()] + row.ticks, grid_.ticks.back());
  auto later = std::ranges::partition_point(
      options, [&](const Option& option) { return option.ticks >= ticks; });
  const auto earlier = std::ranges::find(later, options.end(), row.visit, &Option::visit);
  while ((--later)->visit != row.visit) continue;
  if (earlier == options.end()) return later->values[knot];
  return std::lerp(later->values[knot], earlier->values[knot],
                   (later->ticks - ticks) / (later->ticks - earlier->ticks));
}

// W at the age in hand under these rows, and what they lose.
std::pair<AtKnots, double> Tabulation::follow(const std::vector<Row>& rows) const {
  AtKnots values = best_;
  double lost = 0;
  auto row = rows.begin();
  for (int knot = 0; knot < induction_.knots().count; ++knot) {
    while (row + 1 != rows.end() && (row + 1)->level <= induction_.knots().level(knot)) ++row;
    values[knot] = row->replaces ? induction_.if_replaced(knot)
                                 : induction_.if_left(value_if_left(*row, knot));
    lost += loss_at(knot).of(values[knot]);
  }
  return {std::move(values), lost};
}

// The rows whose losses and charges add up to the least, by Viterbi's method.
std::vector<Row> Tabulation::best_rows() const {
  const std::vector<Option>& options = induction_.options();
  const Knots& knots = induction_.knots();
  struct Path {
    double total;
    int choice;  // of its last row
    int start;   // the first knot of that row
  };
  std::vector<Path> paths{{0, kReplace, 0}};
  for (const int choice : allowed_options()) paths.push_back({0, choice, 0});
  std::vector<Path> winners;
  for (int knot = 0; knot < knots.count; ++knot) {
    // The first row also holds below the new level, and the last starts below the failure level.
    const double switching = knots.level(knot) > 0 && knot + 1 < knots.count
                                 ? winners.back().total + charge_
                                 : kInfinity;
    const Loss loss = loss_at(knot);
    const double replaced = induction_.if_replaced(knot);
    for (Path& path : paths) {
      if (switching < path.total) path = {switching, path.choice, knot};
      path.total +=
          loss.of(path.choice == kReplace ? replaced
                                          : induction_.if_left(options[path.choice].values[knot]));
    }
    winners.push_back(std::ranges::min(paths, {}, &Path::total));
  }
  std::vector<Row> rows;
  for (int end = knots.count; end > 0; end = winners[end - 1].start) {
    const Path& path = winners[end - 1];
    const double level = path.start > 0 ? knots.level(path.start) - knots.spacing / 2 : 0;
    rows.insert(rows.begin(), row_of(path.choice, level));
  }
  // The knots of a young age may stop short of the failure level. The older rows then hold above.
  for (const Row& row : bands_.empty() ? std::vector<Row>() : bands_.back().rows) {
    if (row.level > knots.level(knots.count - 1)) rows.push_back(row);
  }
  return rows;
}

AtKnots Tabulation::tabulate_age() {
  const std::size_t index = induction_.age_index();
  // A band starts half way between two ticks, so that rounding cannot move a visit out of it.
  const double start = std::floor((grid_.ticks[index - 1] + grid_.ticks[index]) / 2) + 0.5;
  // The rows chosen at an age of inspections also serve the younger ages up to the next such one.
  if (index % period_ != 0) {
    if (bands_.empty()) return best_;
    bands_.back().ticks = start;
    return follow(bands_.back().rows).first;
  }
  std::vector<Row> rows = best_rows();
  auto [values, lost] = follow(rows);
  if (!bands_.empty()) {
    auto [shared_values, shared_lost] = follow(bands_.back().rows);
    lost_in_band_ += std::max(shared_lost - lost, 0.0);
    if (lost_in_band_ <= charge_ * static_cast<double>(rows.size())) {
      bands_.back().ticks = start;
      return shared_values;
    }
  }
  bands_.push_back({start, std::move(rows)});
  lost_in_rows_ = lost;
  lost_in_band_ = 0;
  return values;
}

// A new unit gets a band of its own, unless the youngest band's first row suits it.
void Tabulation::tabulate_new_unit() {
  const std::vector<Option>& options = induction_.options();
  const int best = std::ranges::min(allowed_options(), {},
                                    [&](int choice) { return options[choice].values[0]; });
  const Row own = row_of(best, 0);
  net_cost_ = options[best].values[0];
  if (bands_.empty() || own.ticks == kInfinity) bands_ = {{0, {own}}};
  std::vector<Row> rows = bands_.back().rows;
  const double shared = rows[0].replaces ? kInfinity : value_if_left(rows[0], 0);
  if (grid_.ageless) {
    bands_.back().ticks = 0;
    net_cost_ += lost_in_rows_;
  } else if (shared - net_cost_ <= charge_ * static_cast<double>(rows.size())) {
    bands_.back().ticks = 0;
    net_cost_ = shared;
  } else {
    rows[0] = own;
    bands_.push_back({0, std::move(rows)});
  }
}

std::vector<TableRow> Tabulation::table() const {
  // A table may leave a hidden failure for ever only if it does so from the start.
  const bool may_end = grid_.asset.spec().announced || bands_.back().rows[0].ticks == kInfinity;
  const double never =
      may_end ? kInfinity : grid_.ticks.back() + std::ceil(prices_.abandonment_delay / grid_.tick);
  std::vector<TableRow> table;
  for (auto band = bands_.rbegin(); band != bands_.rend(); ++band) {
    for (const Row& row : band->rows) {
      table.push_back({.level = row.level,
                       .interval = std::min(row.ticks, never) * grid_.tick,
                       .acts = row.replaces,
                       .planned = row.visit == kPlanned,
                       .age = band->ticks * grid_.tick});
    }
  }
  return table;
}

}  // namespace

std::vector<TableRow> tabulate(const Grid& grid, const Prices& prices, double cost_rate,
                               double budget) {
  const BestRule rule = gathered_rule(grid, prices, cost_rate, kGatheringShare * budget);
  std::vector<AtKnots> weights = inspection_weights(grid, rule);
  if (grid.ageless) weights = at_first_age(grid, weights);
  std::vector<TableRow> kept;
  double kept_loss = kInfinity;
  double charge = budget / kUsualRows;
  for (int attempt = 1; kept.empty() || attempt <= kMostAttempts; ++attempt) {
    const Tabulation tabulation(grid, prices, cost_rate, weights, rule.period, charge);
    std::vector<TableRow> table = tabulation.table();
    const double loss = tabulation.net_cost();
    if (!std::isfinite(loss))
      throw Error(Status::inaccurate, "best_possible found no table of finite cost. Use optimize.");
    // The rows go as the charge to the power -1/2, and the loss as the charge to the power 1/2.
    if (table.size() > kMostRows) {
      const double excess = static_cast<double>(table.size()) / kMostRows;
      charge = std::max(2 * charge * excess * excess, 1e-300);
      continue;
    }
    if (loss <= budget || loss < kept_loss) {
      kept = std::move(table);
      kept_loss = loss;
    }
    if (kept_loss <= budget && (attempt > 1 || loss >= kLeastUsedShare * budget)) break;
    constexpr double kMostChange = 4;
    const double ratio = kAimedShare * budget / std::max(loss, 1e-300);
    charge *= std::clamp(ratio * ratio, 1 / kMostChange, kMostChange);
  }
  return kept;
}

}  // namespace wearwise::control
