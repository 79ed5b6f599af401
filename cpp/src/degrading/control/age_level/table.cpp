// Turns the best rule on a grid into a short table.
//
// The table is written during a backward induction, so that each age chooses its visits in view of
// what the table really does at the later ages. An age shares the rows of the next one for as long
// as that loses less than new rows are charged. Losses are weighted by how often they are met.
#include "degrading/control/age_level/passes.hpp"
#include "degrading/control/age_level/rows.hpp"
#include "numerics/error.hpp"

namespace wearwise::control {
namespace {

// The most that a TabulatedPolicy holds.
constexpr double kMostRows = 1000;

// A table that needs more aims at this many, and is content with this many.
constexpr double kAimedRows = 940;
constexpr double kNearlyMostRows = 880;

// The first charge for a row is the budget over this number, which is about the rows of a table.
constexpr double kUsualRows = 500;

// Each further attempt aims at this share of the budget, and changes the charge by at most this
// factor.
constexpr double kAimedShare = 0.8;
constexpr double kMostChange = 8;
constexpr int kMostAttempts = 5;

// A table that loses less than this share of the budget is tried again with fewer rows.
constexpr double kLeastUsedShare = 0.4;

// The share of the budget that gathering the inspections may lose.
constexpr double kGatheringShare = 0.45;

// New rows are tried about this many times while a band doubles in length.
constexpr int kTrialsInBand = 8;

// The oldest rows serve all older units too, so they are chosen as if for this share of the ages.
constexpr double kOldestShare = 0.2;

// The rows that hold from an age on.
struct Band {
  double ticks;
  std::vector<Row> rows;
};

// One backward induction that writes a table, with a given charge for each row.
class Tabulation {
 public:
  Tabulation(const VisitCounts& visit_counts, const Prices& prices, double cost_rate, double charge)
      : visit_counts_(visit_counts),
        grid_(visit_counts.grid),
        induction_(grid_, prices, cost_rate, Interpolation::best),
        charge_(charge),
        ages_in_last_band_(
            static_cast<int>(1 + kOldestShare * static_cast<double>(visit_counts.events.size()) /
                                     visit_counts.period)) {
    while (induction_.step_back()) induction_.add_visits(tabulate_age());
    tabulate_new_unit();
  }

  double net_cost() const { return net_cost_; }
  std::vector<TableRow> table() const;

 private:
  void try_new_rows();
  Ends tabulate_age();
  void tabulate_new_unit();

  const VisitCounts& visit_counts_;
  const Grid& grid_;
  Induction induction_;
  double charge_;
  std::vector<Band> bands_;  // from the oldest
  int ages_in_band_ = 0;     // these three count only the ages of inspections
  int ages_in_last_band_;
  int ages_untried_ = 0;
  double lost_in_band_ = 0;  // by sharing its rows
  double lost_in_rows_ = 0;  // at the age for which they were chosen
  double net_cost_ = 0;
};

// New rows are chosen for the events of as many ages as their band is likely to span.
void Tabulation::try_new_rows() {
  const int span = std::max(ages_in_band_, ages_in_last_band_);
  const RowChoice choice(induction_, visit_counts_, span);
  std::vector<Row> rows = choice.best_rows(charge_);
  const double lost = choice.loss(rows);
  if (!bands_.empty()) {
    lost_in_band_ += std::max(choice.loss(bands_.back().rows) - lost, 0.0) * ages_untried_ / span;
  }
  ages_untried_ = 0;
  if (!bands_.empty() && lost_in_band_ <= charge_ * static_cast<double>(rows.size())) return;
  bands_.push_back({0, std::move(rows)});
  ages_in_last_band_ = std::max(std::exchange(ages_in_band_, 0), 1);
  lost_in_rows_ = lost;
  lost_in_band_ = 0;
}

// The rows chosen at an age of inspections also serve the younger ages, up to the next such one.
Ends Tabulation::tabulate_age() {
  const std::size_t index = induction_.age_index();
  if (index < visit_counts_.events.size() && visit_counts_.inspects_at(index)) {
    if (++ages_untried_ * kTrialsInBand > ages_in_band_) try_new_rows();
    ++ages_in_band_;
  }
  if (bands_.empty()) return induction_.ends(induction_.least());
  // A band starts half way between two ticks, so that rounding cannot move a visit out of it.
  bands_.back().ticks = std::floor((grid_.ticks[index - 1] + grid_.ticks[index]) / 2) + 0.5;
  return ends_under(induction_, bands_.back().rows);
}

// A new unit gets a band of its own, unless the youngest band's first row suits it.
void Tabulation::tabulate_new_unit() {
  const int knot = grid_.knots.new_unit();
  const Option* best = nullptr;
  for (const Option* option : allowed_options(induction_, visit_counts_)) {
    if (best == nullptr || option->values[knot] < best->values[knot]) best = option;
  }
  const Row own{.level = 0, .visit = best->visit, .ticks = best->ticks};
  net_cost_ = best->values[knot];
  if (bands_.empty() || own.ticks == kInfinity) bands_ = {{0, {own}}};
  std::vector<Row> rows = bands_.back().rows;
  const double shared =
      rows[0].acts || rows[0].level < 0 ? kInfinity : values_if_left(induction_, rows)[knot];
  if (grid_.ageless) {
    bands_.back().ticks = 0;
    net_cost_ += lost_in_rows_;
  } else if (shared - net_cost_ <= charge_ * static_cast<double>(rows.size())) {
    bands_.back().ticks = 0;
    net_cost_ = shared;
  } else {
    std::erase_if(rows, [](const Row& row) { return row.level <= 0; });
    rows.insert(rows.begin(), own)->repairs = bands_.back().rows[0].repairs;
    bands_.push_back({0, std::move(rows)});
  }
}

std::vector<TableRow> Tabulation::table() const {
  // A table may leave a hidden failure for ever only if it does so from the start.
  const bool may_end = grid_.asset.spec().announced || bands_.back().rows[0].ticks == kInfinity;
  const double delay = std::ceil(induction_.prices().abandonment_delay / grid_.tick);
  const double never = may_end ? kInfinity : grid_.ticks.back() + delay;
  std::vector<TableRow> table;
  for (auto band = bands_.rbegin(); band != bands_.rend(); ++band) {
    for (const Row& row : band->rows) {
      table.push_back({.level = row.level,
                       .interval = std::min(row.ticks, never) * grid_.tick,
                       .acts = row.acts,
                       .repairs = row.repairs,
                       .planned = row.visit == kPlanned,
                       .repairs_when_planned = row.repairs && induction_.prices().may_plan,
                       .keeps = row.keeps,
                       .age = band->ticks * grid_.tick});
    }
  }
  return table;
}

}  // namespace

std::vector<TableRow> tabulate(const Grid& grid, const Prices& prices, double cost_rate,
                               double budget) {
  const VisitCounts visit_counts(grid, prices, cost_rate, kGatheringShare * budget);
  std::vector<TableRow> kept;
  double kept_loss = kInfinity;
  double charge = budget / kUsualRows;
  for (int attempt = 1; kept.empty() || attempt <= kMostAttempts; ++attempt) {
    const Tabulation tabulation(visit_counts, prices, cost_rate, charge);
    std::vector<TableRow> table = tabulation.table();
    const double loss = tabulation.net_cost();
    if (!std::isfinite(loss))
      throw Error(Status::inaccurate, "best_possible found no table of finite cost. Use optimize.");
    // The rows go as the charge to the power -1/2, and the loss as the charge to the power 1/2.
    const auto rows = static_cast<double>(table.size());
    const double filling = std::pow(rows / kAimedRows, 2);
    if (rows > kMostRows) {
      charge = std::max(charge * filling, 1e-300);
      continue;
    }
    if (loss <= budget || loss < kept_loss) {
      kept = std::move(table);
      kept_loss = loss;
    }
    if (kept_loss <= budget && (attempt > 1 || loss >= kLeastUsedShare * budget)) break;
    if (loss > budget && rows >= kNearlyMostRows) break;
    const double ratio = kAimedShare * budget / std::max(loss, 1e-300);
    charge *= std::max(filling, std::clamp(ratio * ratio, 1 / kMostChange, kMostChange));
  }
  return kept;
}

}  // namespace wearwise::control
