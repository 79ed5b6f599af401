// The remaining lives of eight units whose paces are not known: a mixture over a rule of paces.
// Distances and shapes are in the standard form of the pace 1.
#pragma once

#include <span>
#include <vector>

#include "wear/hazards.hpp"
#include "wear/life.hpp"
#include "wear/paces.hpp"

namespace wearwise::wear {

// The wear that each unit has added since its pace was drawn, and the shape that it took.
struct Evidence {
  Pack wear = 0;
  Pack shape = 0;
};

class MixedLife {
 public:
  // Units of the pace 1.
  MixedLife(const Process& process, const Pack& z) : process_(process), z_(z) {}

  // Leaves out the paces whose probability is under exp(-depth) in every lane. `paces` must outlive
  // the result.
  MixedLife(const Process& process, std::span<const Pace> paces, const Pack& z,
            const Evidence& evidence, double depth);

  const Process& process() const { return process_; }
  const Pack& z() const { return z_; }
  const Evidence& evidence() const { return evidence_; }

  // The paces that were kept, and their probabilities. Both are empty for units of the pace 1.
  std::span<const Pace> paces() const { return paces_; }
  std::span<const Pack> weights() const { return weights_; }

  // The logarithm of the mean, over the fleet's paces, of the factor that Tilt describes.
  const Pack& log_evidence() const { return log_evidence_; }

  // Calls visit(pace, its probability) for each pace.
  template <class Visit>
  void for_each_pace(const Visit& visit) const {
    if (paces_.empty()) visit(Pace(), Pack(1));
    for (std::size_t j = 0; j < paces_.size(); ++j) visit(paces_[j], weights_[j]);
  }

  Passage passage(const Pack& shape) const;

  // The shape by which failure has the probability `probability.above`.
  Pack shape_at(const Tails& probability, double rtol = 1e-12) const;

  // The expected time before and after failure of either kind within a span, at its present value.
  // `failing` is the probability that wear fails the unit in the span.
  Exposure exposure(const Clock& clock, const Span& span, const Pack& failing,
                    const Hazards& hazards, const Precision& precision, bool alike) const;

  // Of the unit in the first lane, and of wear alone.
  LifeMoments moments(const Clock& clock) const;

 private:
  Exposure adaptive_exposure(const Clock& clock, const Span& span, const Hazards& hazards,
                             const Precision& precision) const;

  const Process& process_;
  Pack z_;
  Evidence evidence_;
  std::span<const Pace> paces_;
  std::vector<Pack> weights_;
  Pack log_evidence_ = 0;
};

}  // namespace wearwise::wear
