// The rows of a table at one age: what they are worth, and which are best. All of this is for the
// age that an induction has in hand.
#pragma once

#include "degrading/control/age_level/visit_counts.hpp"

namespace wearwise::control {

// A row holds from its level to the next row's.
struct Row {
  double level;
  Visit visit = kInspection;
  double ticks = 1;      // until that visit
  bool acts = false;     // at an inspection
  bool repairs = false;  // if it acts, and at a planned visit
  bool keeps = true;     // a unit that a repair leaves here
};

// The options that a row may choose.
std::vector<const Option*> allowed_options(const Induction& induction,
                                           const VisitCounts& visit_counts);

// V, and W, for units that follow these rows.
AtKnots values_if_left(const Induction& induction, const std::vector<Row>& rows);
Ends ends_under(const Induction& induction, const std::vector<Row>& rows);

class RowChoice {
 public:
  // For the events at `ages` ages of inspections, from that in hand back.
  RowChoice(const Induction& induction, const VisitCounts& visit_counts, int ages);

  // What some rows lose at this age, against the best choices.
  double loss(const std::vector<Row>& rows) const;

  // The rows whose loss, with a charge for each, is least.
  std::vector<Row> best_rows(double charge) const;

 private:
  double loss_at(int knot, const Row& row, double left, double acted) const;

  const Induction& induction_;
  const VisitCounts& visit_counts_;
  const Knots& knots_;
  Events events_;
  AtKnots left_;  // these three are for the best choices
  AtKnots repaired_;
  Ends ends_;
  AtKnots cubic_weights_;  // of the cube of a loss at an inspection, for poor advice
};

}  // namespace wearwise::control
