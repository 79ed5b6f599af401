#include "parallel/sampler.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "numerics/error.hpp"
#include "numerics/random.hpp"
#include "numerics/threads.hpp"

namespace wearwise::parallel {
namespace {

constexpr int kMostRepairs = 1'000'000;

// A component fails when its cumulative hazard reaches a level that is drawn in advance. With the
// clock reset, the hazard that it meets starts again in each interval, and the total goes on.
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
  Run(const System& system, const Rule& rule, Random& random)
      : system_(system), rule_(rule), random_(random), working_(system.groups.size()) {}

  Cycle cycle() {
    Cycle totals;
    for (std::size_t g = 0; g < working_.size(); ++g) working_[g] = system_.groups[g].count;
    int failed = 0;
    double age = 0;
    for (int repairs = 0; repairs < kMostRepairs; ++repairs) {
      if (++steps_ % 256 == 0) checkpoint();
      draw(age);
      double idle = failed < rule_.repair_at ? failures_[rule_.repair_at - failed - 1].interval : 0;
      if (system_.resets && rule_.repairs() && failed >= rule_.repair_at) {
        idle = failures_[0].interval;  // these repairs have nothing to undo
        totals.repairs += idle;
      }
      if (!(idle < 1e300)) throw_endless();
      if (idle > 0) totals.uptime += idle * rule_.interval;
      totals.survived += idle;
      const int found = failed + count_before(idle, kInfinity);
      if (found >= system_.fails_at()) {
        const double offset = failures_[system_.fails_at() - failed - 1].offset;
        totals.uptime += offset;
        if (!system_.announced) totals.downtime = rule_.interval - offset;
        totals.corrective = 1;
        return totals;
      }
      totals.survived += 1;
      totals.uptime += rule_.interval;
      if (found >= rule_.replace_at) {
        totals.preventive = 1;
        return totals;
      }
      totals.repairs += 1;
      const double kept = random_.beta(system_.a, system_.b) * rule_.interval;
      const int lost = count_before(idle, kept);
      for (int i = 0; i < lost; ++i) --working_[failures_[i].group];
      failed += lost;
      if (!system_.resets) age += idle * rule_.interval + kept;
    }
    throw_endless();
  }

 private:
  [[noreturn]] static void throw_endless() {
    throw Error(Status::limit,
                "A cycle never ends, or takes over a million repairs, so it cannot be simulated. "
                "Lengthen the interval, lower replace_at, or use evaluate.");
  }

  // Draws the failures of the working components, which have lived until `age`, in order.
  void draw(double age) {
    failures_.clear();
    for (std::size_t g = 0; g < working_.size(); ++g) {
      if (working_[g] == 0) continue;
      const Lifetime& life = system_.groups[g].lifetime;
      const double start = life.hazard(age);
      const double each = system_.resets ? life.hazard(rule_.interval) - start : 0;
      for (int component = 0; component < working_[g]; ++component) {
        const double level = -std::log(random_.uniform());
        Failure failure{0, 0, static_cast<int>(g)};
        if (system_.resets) {
          failure.interval = std::floor(level / each);
          const double rest = failure.interval > 0 ? random_rest(each) : level;
          failure.offset = std::clamp(life.age_at(start + rest), 0.0, rule_.interval);
        } else {
          const double time = std::max(life.age_at(start + level) - age, 0.0);
          failure.interval = std::floor(time / rule_.interval);
          failure.offset = failure.interval > 0 ? std::fmod(time, rule_.interval) : time;
        }
        failures_.push_back(failure);
      }
    }
    std::sort(failures_.begin(), failures_.end());
  }

  // What is left of a level after whole intervals. It is independent of their number, and drawn
  // afresh because the remainder of the division has no digits left where `each` is tiny.
  double random_rest(double each) { return -std::log1p(random_.uniform() * std::expm1(-each)); }

  int count_before(double interval, double offset) const {
    const Failure moment{interval, offset, 0};
    return static_cast<int>(std::lower_bound(failures_.begin(), failures_.end(), moment) -
                            failures_.begin());
  }

  const System& system_;
  const Rule& rule_;
  Random& random_;
  std::vector<int> working_;
  std::vector<Failure> failures_;
  unsigned steps_ = 0;
};

class SystemSampler final : public Sampler {
 public:
  SystemSampler(System system, const Rule& rule) : system_(std::move(system)), rule_(rule) {}

  void run(Random& random, std::size_t cycles, std::span<Tally> groups) const override {
    Run run(system_, rule_, random);
    for (std::size_t i = 0; i < cycles; ++i) {
      Tally& tally = groups[i % groups.size()];
      if (std::isinf(rule_.interval) && !system_.announced) {
        tally[kDowntime] += 1;  // a failure that is never found outlasts the life before it
      } else {
        run.cycle().add_to(tally, system_, rule_);
      }
    }
  }

 private:
  System system_;
  Rule rule_;
};

}  // namespace

std::unique_ptr<Sampler> make_sampler(const System& system, const Rule& rule) {
  return std::make_unique<SystemSampler>(system, rule);
}

}  // namespace wearwise::parallel
