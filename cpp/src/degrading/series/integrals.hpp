// The integrals of runs.hpp over the level, for all paces, on pieces that are halved as needed.
#pragma once

#include <span>
#include <vector>

#include "degrading/series/runs.hpp"

namespace wearwise::degrading::series {

class Integrals {
 public:
  // A part of one group's range: the levels origin + reach * u^power for u from `from` to `to`.
  struct Piece {
    int pace;
    const Group* group;
    double origin;
    double reach;
    bool singular;  // at the origin, towards which a power of 4 then crowds the points
    double from = 0;
    double to = 1;
    Pack value = 0;  // by Lane, and times the pace's weight
    Pack error = 0;
  };

  // `runs` and `weights` have an entry for each pace, and must outlive the result. Each
  // piece may make the relative error `time_rtol` in the total of `least_time`, which is a Lane.
  Integrals(std::span<const Runs> runs, std::span<const double> weights, Lane least_time,
            double time_rtol);

  std::span<const Piece> pieces() const { return pieces_; }

  // Halves the pieces that keep the sum of the errors above `allowed`.
  void refine(const Pack& allowed);

 private:
  void cover(int pace, const Group& group);
  void add(Piece piece);
  void integrate(Piece& piece) const;

  std::span<const Runs> runs_;
  std::span<const double> weights_;
  std::vector<Piece> pieces_;
  Lane least_time_;
  double time_rtol_;
  double time_so_far_ = 0;
};

}  // namespace wearwise::degrading::series
