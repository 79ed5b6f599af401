// The rates that solved equations give, and how wrong they may be.
//
// The error of a rate is the sum over the cells of V's interpolation error, integrated against the
// visits to the cell. Both are known through their Legendre coefficients, so the sum can be
// estimated without a second solve, and it says which cells to cut.
#pragma once

#include <vector>

#include "degrading/level/calibration.hpp"
#include "degrading/level/equations.hpp"
#include "degrading/pace_integral.hpp"

namespace wearwise::degrading {

// A state's cell, or a span of ages, that should be cut.
struct CellError {
  int index;
  double gain;
  bool rough_above;
  bool is_span = false;
  double work = 1;  // that cutting it adds, beside a plain cell's
};

class Estimate {
 public:
  // `with_margin`, the errors count several times. Without `paces`, their rule's error is left out.
  void assess(const Equations& equations, const Tolerance& tolerance, const ErrorModel& model,
              bool with_margin, const PaceIntegral* paces);

  // Gives the layout the cuts for its next mesh. False if none can be made.
  bool cut_worst_cells(Layout& layout) const;

  Solution solution;           // per unit of calendar time, in the asset's units
  double lost = 0;             // the probability, per action, of reaching a state that was left out
  double excess = 0;           // the largest error, as a multiple of what is allowed
  double rounding_excess = 0;  // the same, of the part that no mesh can remove
  double leverage = 0;         // the same, at most, for each unit of probability that a step drops
  double pace_spacing_excess = 0;  // the same, of the part from the spacing of the paces
  double pace_range_excess = 0;    // and of the part from the slower paces that were left out

 private:
  void assess_totals(const Equations& equations, std::span<const Total> totals,
                     const Tolerance& tolerance);
  void assess_spans(const Equations& equations);
  PaceIntegral::Errors pace_errors(const Equations& equations) const;
  void price_cuts(const Layout& layout);
  void choose_cells(const Layout& layout);

  const ErrorModel* model_ = nullptr;
  const PaceIntegral* paces_ = nullptr;
  double time_ = 0;
  double margin_ = 1;
  std::vector<Block> values_;
  std::vector<Pack> errors_;  // of each state, and then of each span
  std::vector<CellError> scores_;
  std::vector<CellError> worst_cells_;  // the worst first
};

}  // namespace wearwise::degrading
