// A cycle's totals at one pace, as a series over its inspections.
//
// If every interval is the same and units are only ever replaced, a unit is still in service after
// its n-th inspection just when its wear is below the trigger. That wear has the process's own law,
// with a density f_n. So with r_n(x) the totals of the run that then starts from the wear x,
//
//     totals = sum over n of [ r_n(0) P(wear below the trigger) + integral of f_n (r_n - r_n(0)) ].
//
// The first part has a closed form. The second is 0 but within one step of failure. Where r_n is
// the same for all n, one integral serves many inspections.
#pragma once

#include <optional>
#include <vector>

#include "degrading/policy/policy.hpp"

namespace wearwise::degrading::series {

// The lanes of a pack of totals.
enum Lane : int { uptime, downtime, failures, failed_wear, visits, preventive, preventive_wear };

// Inspections whose runs are alike, and the levels at which their integrand is not negligible.
struct Group {
  Clock clock;
  double step;    // the shape that a run adds
  Pack from_new;  // r(0)
  int first;
  int end;
  double low;
  double high;
};

class Runs {
 public:
  // Nothing if a cycle can hold more than `most` inspections. `policy` must outlive the result.
  static std::optional<Runs> of(const Policy& policy, const Pace& pace, const Precision& precision,
                                bool wants_wear, int most);

  int inspection_count() const { return static_cast<int>(terms_.size()); }

  // The part of the totals that has a closed form.
  const Pack& closed_form() const { return closed_form_; }

  // The inspections that no action follows, and the sum of the wear that they find.
  double idle() const { return idle_; }
  double idle_wear() const { return idle_wear_; }

  const std::vector<Group>& groups() const { return groups_; }

  // A group's integrand at eight levels, which lie `left` below failure: a column for each Lane.
  // An error of `slack` in its times does no harm, which spares digits where few units fail.
  Block integrand(const Group& group, const Pack& levels, const Pack& left, double slack) const;

 private:
  // The wear at one inspection, in standard form.
  struct Term {
    double below;  // the chances that it is below the trigger, and that it is not
    double above;
    double mean_below;  // its mean, with 0 in place of wear from the trigger on
    double least;       // it has no mass outside these two
    double greatest;
  };

  Runs(const Policy& policy, const Clock& clock, const Precision& precision, bool wants_wear);
  void tabulate(int count);
  void sum_closed_forms();
  Group start_group(int inspection) const;
  Block totals_from(const Group& group, const Pack& levels, const Pack& left, double depth,
                    bool alike) const;

  const Policy* policy_;
  Clock clock_;
  Precision precision_;
  bool wants_wear_;
  double interval_;
  double trigger_;
  std::vector<Term> terms_;
  std::vector<WeightedLaw> laws_;  // of each term, weighted by what hazards leave of it
  std::vector<Group> groups_;
  Pack closed_form_ = 0;
  double idle_ = 0;
  double idle_wear_ = 0;
};

}  // namespace wearwise::degrading::series
