// Quadrature over one interval, in cells that follow the lifetimes and the repair's law.
#pragma once

#include <span>
#include <vector>

#include "parallel/rules.hpp"
#include "parallel/system.hpp"

namespace wearwise::parallel {

struct Resolution {
  int order;         // the nodes in a panel, and in a cell
  double tolerance;  // of a cell's probability
  double stride;     // the most that the chain may change across a cell
};

// Quadrature nodes, as times since the interval began. The weights of an interval add up to 1.
struct Cell {
  Pack offsets;
  Pack weights;
};

// Takes expectations over the time B * interval, where B is Beta(a, b).
class IntervalQuadrature {
 public:
  IntervalQuadrature(const System& system, const Rule& rule, double a, double b,
                     Resolution resolution);

  // The cells of the interval that begins at `age`, none of which spans one of `cuts`.
  const std::vector<Cell>& cells(double age, std::span<const double> cuts);

 private:
  // A fraction of the interval, and how far the chain has changed by then.
  struct Point {
    double fraction;
    double progress;
  };

  Point point(double fraction) const;
  Cell cell(double low, double high) const;
  void add(Point low, Point high, const Cell& whole, int depth);

  const System& system_;
  double interval_;
  double a_;
  double b_;
  Resolution resolution_;
  double dead_hazard_;
  double log_beta_;
  PackRule whole_;
  PackRule from_zero_;
  PackRule from_one_;
  PackRule inside_;
  std::vector<double> landmarks_;  // around a narrow peak of the density

  double age_ = 0;
  std::vector<double> hazards_;
  std::vector<double> fractions_;
  std::vector<Cell> cells_;
};

}  // namespace wearwise::parallel
