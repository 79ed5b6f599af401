// Ages between which V is interpolated, for cycles too long to have a layer for each inspection.
//
// With a power other than 1, V depends on the age, but smoothly. So on each span of ages it is a
// polynomial in the age's logarithm, through seven nodes and the start of the next span, and the
// equations are imposed only at the nodes. These are Radau's, so that this is a Radau IIA method
// backwards in age, which is stable however many inspections a span holds.
#pragma once

#include <array>
#include <vector>

namespace wearwise::degrading {

// All ages are in periods of the schedule.
class AgeGrid {
 public:
  static constexpr int kNodes = 8;
  using Values = std::array<double, kNodes>;

  // Starts with no span at `first`, a power of 2. No span's end is over `ratio` times its start.
  void reset(double first, double ratio);

  // Adds spans up to `octaves` doublings past the end. False if that would pass the greatest age.
  bool extend(int octaves);

  // Drops the octaves after the one that holds this span, and renumbers nothing.
  void trim(int span);

  // Marks a span to be cut so that its error shrinks by `gain`. False if it is too short, or gone.
  bool split(int span, double gain);

  // The number of spans that one will then be.
  int parts_after_cuts(int span) const;

  // Makes the cuts, which renumbers the spans.
  void settle();

  double end() const { return edges_.back(); }
  int span_count() const { return static_cast<int>(edges_.size()) - 1; }

  // span_count() for an age past the last span.
  int span_of(double age) const;

  // The last is the next span's first.
  Values nodes(int span) const;

  bool is_node(int span, double age) const;

  // The weights of the nodes' values in the value at `age`.
  Values weights(int span, double age) const;

  // With each node's weight times this, the sum is the polynomial's last term at `age`, raised by
  // one degree: an estimate of the first term that it misses.
  double remainder(int span, double age, double node) const;

  // The power of 2 at or below an age. The layers in an octave share one mesh.
  static double octave(double age);

 private:
  int pieces_ = 1;  // to an octave, before any cut
  std::vector<double> edges_{0};
  std::vector<double> cuts_;
};

}  // namespace wearwise::degrading
