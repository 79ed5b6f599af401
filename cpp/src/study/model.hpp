// What the verbs need of an asset under a policy, whatever its kind.
#pragma once

#include <cstddef>
#include <exception>
#include <functional>
#include <initializer_list>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "numerics/limits.hpp"
#include "study/tally.hpp"

namespace wearwise {

class Random;

// A study as the bridge flattens it, keyed by dotted path.
struct Description {
  // A part's kind is at the part's own path: "asset.process" is "gamma_process".
  std::map<std::string, std::string, std::less<>> words;
  std::map<std::string, std::vector<double>, std::less<>> tables;
  std::vector<std::pair<std::string, double>> numbers;

  // Empty where the study has no such part.
  std::string_view word(std::string_view path) const {
    const auto found = words.find(path);
    return found == words.end() ? std::string_view() : found->second;
  }
};

// Each rate must be right to rtol * max(rate, rare * unit), where the unit is the rate of all
// actions for an event, and 1 for a share of time.
struct Tolerance {
  double rtol;
  double rare;
  Detail detail = Detail::counts;
  bool prices_failed_wear = false;  // the wear that a corrective replacement finds is wanted
  bool follows_long_solve = false;  // of the same study, so that a refusal for size would be late
};

// Totals per unit of calendar time, in the user's units, and estimates of their absolute errors.
struct Solution {
  Tally rates{};
  Tally errors{};
  bool took_long = false;  // over about a second, going by the work that was counted
};

// Simulates replacement cycles. Threads share one, so `run` must change nothing.
class Sampler {
 public:
  virtual ~Sampler() = default;

  // Deals the work of about `cycles` cycles out to the groups, which stay independent.
  virtual void run(Random& random, std::size_t cycles, std::span<Tally> groups) const = 0;
};

// Thrown by a sampler that finds another to suit the study better. The whole simulation then starts
// again, since keeping the tasks that found nothing amiss would bias it.
struct Resample : std::exception {
  explicit Resample(std::shared_ptr<const Sampler> better) : sampler(std::move(better)) {}
  std::shared_ptr<const Sampler> sampler;
};

// A model is built from a description's words and tables, and then given its numbers through
// `slot`. A batch rewrites the numbers between solves, so derive nothing from them beforehand.
class Model {
 public:
  virtual ~Model() = default;
  virtual std::unique_ptr<Model> clone() const = 0;

  // Where the number at `path` is kept, or null.
  virtual double* slot(std::string_view path) = 0;

  // Meets the tolerance or throws an Error. The result depends on the numbers alone.
  //
  // With a discount rate above 0, each event of a new unit's future counts at its present value,
  // exp(-rate * its time), and each stretch of time as the integral of that. The totals are then
  // per unit of the calendar time so counted, and so are the sampler's.
  virtual Solution solve(Tolerance tolerance, double discount_rate) const = 0;

  virtual std::unique_ptr<Sampler> sampler(double discount_rate) const = 0;
};

// Removes `prefix` from `path` if it begins so.
inline bool consume(std::string_view& path, std::string_view prefix) {
  if (!path.starts_with(prefix)) return false;
  path.remove_prefix(prefix.size());
  return true;
}

// The slot that is listed under `name`, or null.
inline double* named_slot(std::string_view name,
                          std::initializer_list<std::pair<std::string_view, double*>> slots) {
  for (const auto& [key, slot] : slots) {
    if (key == name) return slot;
  }
  return nullptr;
}

}  // namespace wearwise
