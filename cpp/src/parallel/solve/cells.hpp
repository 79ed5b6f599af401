// Quadrature over one interval, in cells that follow the lifetimes and the repair's law.
#pragma once

#include <span>
#include <vector>

#include "parallel/gauss_rules.hpp"
#include "parallel/system.hpp"

namespace wearwise::parallel {

struct Resolution {
  int order;          // the number of nodes in a panel, and in a cell
  double tolerance;   // for the probability of a cell
  double max_change;  // the most that the integrands may change across a cell: see Point
};

// Quadrature nodes, as times since the interval began. The weights of an interval add up to 1.
struct Cell {
  Pack offsets;
  Pack weights;
};

// Takes expectations over the time B * interval, where B is Beta(a, b). The cells also resolve the
// factor of `discount`, but their weights leave it out.
class IntervalQuadrature {
 public:
  IntervalQuadrature(const System& system, const Policy& policy, double a, double b,
                     Resolution resolution, Discount discount = {});

  // The cells of the interval that begins at `age`, none of which spans one of `cuts`.
  const std::vector<Cell>& cells(double age, std::span<const double> cuts);

 private:
  // A fraction of the interval, and a measure of how much the integrands have changed by then. It
  // grows by about 1 where they change by a factor of e.
  struct Point {
    double fraction;
    double change;
  };

  Point point(double fraction) const;
  Cell cell(double low, double high) const;
  void add(Point low, Point high, const Cell& whole, int depth);

  const System& system_;
  double interval_;
  double a_;
  double b_;
  Resolution resolution_;
  Discount discount_;
  double final_hazard_;  // a group that has reached this has no survivors to follow
  double log_beta_;
  PackRule whole_;
  PackRule from_zero_;
  PackRule from_one_;
  PackRule inside_;
  std::vector<double> peak_cuts_;  // the fractions at which to cut around a narrow Beta density

  double age_ = 0;
  std::vector<double> hazards_;
  std::vector<double> fractions_;
  std::vector<Cell> cells_;
};

}  // namespace wearwise::parallel
