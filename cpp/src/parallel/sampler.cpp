#include "parallel/sampler.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "numerics/error.hpp"
#include "numerics/random.hpp"
#include "numerics/threads.hpp"

namespace wearwise::parallel {
namespace {

constexpr int kMostRepairs = 1'000'000;  // in one cycle; more would look like a hang
constexpr unsigned kDrawsPerCheckpoint = 256;

// A component fails when its cumulative hazard reaches a level that is drawn in advance. With the
// clock reset, every interval adds the same hazard: that of a new component's first interval.
struct Failure {
  double interval;  // the number of whole intervals before it, since the last draw
  double offset;    // the time from the start of its own interval
  int group;

  bool operator<(const Failure& other) const {
    return interval < other.interval || (interval == other.interval && offset < other.offset);
  }
};

// One thread's cycles. Inspections that find nothing to do are counted, and not stepped through.
class Run {
 public:
  Run(const System& system, const Policy& policy, Random& random)
      : system_(system), policy_(policy), random_(random), working_(system.groups.size()) {}

  Cycle cycle() {
    const Discount& discount = policy_.discount;
    Cycle totals;
    for (std::size_t g = 0; g < working_.size(); ++g) working_[g] = system_.groups[g].count;
    int failed = 0;
    double age = 0;
    double weight = 1;  // the discount factor at the start of the current interval
    for (int repairs = 0; repairs < kMostRepairs; ++repairs) {
      if (++steps_ % kDrawsPerCheckpoint == 0) checkpoint();
      draw(age);
      // `idle` whole intervals pass before the one that ends in a change.
      const int spare = policy_.repair_at - failed;
      double idle = spare > 0 ? failures_[spare - 1].interval : 0;
      const bool always_repaired = system_.resets && policy_.repairs() && spare <= 0;
      if (always_repaired) idle = failures_[0].interval;  // those repairs have nothing to undo
      if (!(idle < kHuge)) throw_endless();
      if (idle > 0) {
        const double inspections = weight * discounted_visits(idle);
        if (always_repaired) totals.repairs += inspections;
        totals.survived += inspections;
        totals.uptime += weight * discount.duration(idle * policy_.interval);
        weight *= discount.factor(idle * policy_.interval);
      }
      const double at_visit = weight * discount.factor(policy_.interval);
      const int found = failed + count_before(idle, kInfinity);
      if (found >= system_.fails_at()) {
        const double offset = failures_[system_.fails_at() - failed - 1].offset;
        const double at_failure = weight * discount.factor(offset);
        totals.uptime += weight * discount.duration(offset);
        if (!system_.announced) {
          totals.downtime = at_failure * discount.duration(policy_.interval - offset);
        }
        totals.corrective = system_.announced ? at_failure : at_visit;
        return totals;
      }
      totals.survived += at_visit;
      totals.uptime += weight * discount.duration(policy_.interval);
      if (found >= policy_.replace_at) {
        totals.preventive = at_visit;
        return totals;
      }
      totals.repairs += at_visit;
      weight = at_visit;
      const double kept = random_.beta(system_.a, system_.b) * policy_.interval;
      const int lost = count_before(idle, kept);
      for (int i = 0; i < lost; ++i) --working_[failures_[i].group];
      failed += lost;
      if (!system_.resets) age += idle * policy_.interval + kept;
    }
    throw_endless();
  }

  // A cycle whose failure is never found has no end. These are its shares of all time: without a
  // discount, the downtime outlasts any life before it.
  Cycle endless_cycle() {
    const double rate = policy_.discount.rate;
    if (rate == 0) return {.downtime = 1};
    for (std::size_t g = 0; g < working_.size(); ++g) working_[g] = system_.groups[g].count;
    draw(0);
    const double exponent = -rate * failures_[system_.fails_at() - 1].offset;
    return {.uptime = -std::expm1(exponent), .downtime = std::exp(exponent)};
  }

 private:
  [[noreturn]] static void throw_endless() {
    throw Error(Status::limit,
                "A cycle never ends, or takes over a million repairs, so it cannot be simulated. "
                "Lengthen the interval, lower replace_at, or use evaluate.");
  }

  // The sum of the discount factors at the ends of the next `count` intervals.
  double discounted_visits(double count) const {
    const Discount& discount = policy_.discount;
    if (discount.rate == 0) return count;
    return discount.factor(policy_.interval) * discount.duration(count * policy_.interval) /
           discount.duration(policy_.interval);
  }

  // Draws the failures of the working components, which have lived until `age`, in order.
  void draw(double age) {
    failures_.clear();
    for (std::size_t g = 0; g < working_.size(); ++g) {
      if (working_[g] == 0) continue;
      const Lifetime& life = system_.groups[g].lifetime;
      const double start = life.hazard(age);
      const double each = system_.resets ? life.hazard(policy_.interval) - start : 0;
      for (int component = 0; component < working_[g]; ++component) {
        const double level = -std::log(random_.uniform());
        Failure failure{0, 0, static_cast<int>(g)};
        if (system_.resets) {
          failure.interval = std::floor(level / each);
          const double rest = failure.interval > 0 ? random_rest(each) : level;
          failure.offset = std::clamp(life.age_at(start + rest), 0.0, policy_.interval);
        } else {
          const double time = std::max(life.age_at(start + level) - age, 0.0);
          failure.interval = std::floor(time / policy_.interval);
          failure.offset = failure.interval > 0 ? std::fmod(time, policy_.interval) : time;
        }
        failures_.push_back(failure);
      }
    }
    std::sort(failures_.begin(), failures_.end());
  }

  // What is left of a hazard level after whole intervals that each take `each` of it. That is
  // independent of their number, and is drawn afresh: where `each` is tiny, the remainder of the
  // division would have no digits left.
  double random_rest(double each) { return -std::log1p(random_.uniform() * std::expm1(-each)); }

  int count_before(double interval, double offset) const {
    const Failure moment{interval, offset, 0};
    return static_cast<int>(std::lower_bound(failures_.begin(), failures_.end(), moment) -
                            failures_.begin());
  }

  const System& system_;
  const Policy& policy_;
  Random& random_;
  std::vector<int> working_;
  std::vector<Failure> failures_;
  unsigned steps_ = 0;
};

class SystemSampler final : public Sampler {
 public:
  SystemSampler(System system, const Policy& policy)
      : system_(std::move(system)), policy_(policy) {}

  void run(Random& random, std::size_t cycles, std::span<Tally> groups) const override {
    Run run(system_, policy_, random);
    for (std::size_t i = 0; i < cycles; ++i) {
      Tally& tally = groups[i % groups.size()];
      const bool endless = std::isinf(policy_.interval) && !system_.announced;
      (endless ? run.endless_cycle() : run.cycle()).add_to(tally, system_, policy_);
    }
  }

 private:
  System system_;
  Policy policy_;
};

}  // namespace

std::unique_ptr<Sampler> make_sampler(const System& system, const Policy& policy) {
  return std::make_unique<SystemSampler>(system, policy);
}

}  // namespace wearwise::parallel
