#include "fitting/condition.hpp"

#include <memory>

#include "fitting/pace_law.hpp"
#include "wear/hazards.hpp"
#include "wear/life.hpp"

namespace wearwise::fitting {
namespace {

// A smaller spread changes a life by under 1e-8, and its samples would be too close to interpolate.
constexpr double kLeastSpread = 1e-4;

// Finds one unit's joint law after another.
class JointLaw {
 public:
  explicit JointLaw(const wear::Process& process)
      : process_(process), filter_(process), noisy_(process) {}

  void build(const Unit& unit, const Run& run) {
    points_.paces.clear();
    points_.levels.clear();
    points_.weights.clear();
    mass_ = pace_ = moment_ = square_ = 0;
    reading_ = run.levels.back();
    filtered_ = unit.wear.noise > 0 && run.levels.size() > 1 && add_filtered(unit, run);
    if (!filtered_) add_last_reading(unit, run);
    filtered_ = filtered_ || unit.wear.noise == 0 || run.levels.size() == 1;
    // Drop the corners, where both the pace and the level are unlikely.
    const double least = unit.wear.noise > 0 ? 1e-9 * mass_ : 0;
    std::size_t kept = 0;
    double total = 0;
    for (std::size_t k = 0; k < points_.weights.size(); ++k) {
      if (!(points_.weights[k] > least)) continue;
      total += points_.weights[k];
      for (auto* column : {&points_.paces, &points_.levels, &points_.weights})
        (*column)[kept] = (*column)[k];
      ++kept;
    }
    for (auto* column : {&points_.paces, &points_.levels, &points_.weights}) column->resize(kept);
    for (double& weight : points_.weights) weight /= total;
  }

  const Points& points() const { return points_; }

  Summary summary() const {
    const double shift = moment_ / mass_;
    return {reading_ + shift, std::sqrt(std::max(square_ / mass_ - shift * shift, 0.0)),
            pace_ / mass_, filtered_ ? 1.0 : 0.0};
  }

 private:
  // The paces end where their density is under exp(-depth) of its peak.
  static constexpr double kExactDepth = 24;
  static constexpr double kNoisyDepth = 13;
  static constexpr double kLowestResolution = 4;
  static constexpr double kHighestResolution = 100;

  static bool has_spread(const Unit& unit) { return unit.wear.spread > kLeastSpread; }

  // The spacing of paces that resolves both their law and the chance of failure, which changes
  // faster with the pace the more regular the wear is.
  double pace_spacing(const Unit& unit, const Peak& peak, bool exact) const {
    const double power = process_.pace_power();
    const double most_regular = peak.centre - std::copysign(exact ? 2.5 : 1.0, power) * peak.width;
    const double information = std::max(unit.limit - reading_, 0.0) * unit.wear.mean /
                               unit.wear.variance * std::exp(-power * most_regular);
    const double width = 1 / std::sqrt(1 / (peak.width * peak.width) + information);
    return exact ? std::min(std::max(0.7 * width, peak.width / 200), 0.25)
                 : std::min(std::max(1.2 * width, peak.width / 12), 0.4);
  }

  // Adds the levels of one pace: those of `law`, moved to this mean and stretched to this sd.
  void add_levels(const Unit& unit, double u, double weight, const LevelLaw& law, double mean,
                  double sd) {
    const Wear paced = at_pace(process_, unit.wear, u);
    const double stretch = sd / law.sd();
    // A mixture over paces smooths what a coarse rule for the level leaves rough.
    law.rule(law.mean() + (unit.limit - mean) / stretch, paced.variance / paced.mean / stretch,
             has_spread(unit) ? 40 : 400, levels_);
    const double pace = std::exp(u);
    for (std::size_t k = 0; k < levels_.levels.size(); ++k)
      add_point(pace, mean + stretch * (levels_.levels[k] - law.mean()),
                weight * levels_.weights[k]);
    add_moments(pace, weight, mean, sd);
  }

  void add_point(double pace, double level, double weight) {
    points_.paces.push_back(pace);
    points_.levels.push_back(level);
    points_.weights.push_back(weight);
  }

  void add_moments(double pace, double weight, double mean, double sd) {
    mass_ += weight;
    pace_ += weight * pace;
    moment_ += weight * (mean - reading_);
    square_ += weight * (sd * sd + (mean - reading_) * (mean - reading_));
  }

  // Takes the level from the last reading alone, and the pace as if the readings were exact.
  void add_last_reading(const Unit& unit, const Run& run) {
    const Wear& wear = unit.wear;
    const bool exact = wear.noise == 0;
    LevelLaw law;
    if (!exact) {
      filter_.log_likelihood(wear, {run.spans.last(1), run.levels.last(1)}, kLowestResolution);
      law = filter_.last_level();
    }
    const auto add = [&](double u, double weight) {
      if (!exact) return add_levels(unit, u, weight, law, reading_, wear.noise);
      add_point(std::exp(u), reading_, weight);
      add_moments(std::exp(u), weight, reading_, 0);
    };
    if (!has_spread(unit)) return add(0, 1);
    const double clock = run.clock();
    const double scale = wear.variance / wear.mean;
    const double least =
        wear::least_credible_wear(process_, wear.spread, wear.mean * clock / scale)[0];
    const ExactPaceLaw paces(process_, wear, clock > 0 ? std::max(run.change(), least * scale) : 0,
                             clock);
    for_each_pace(paces, pace_spacing(unit, paces.peak(), exact), exact ? kExactDepth : kNoisyDepth,
                  add);
  }

  // False if the filter does not settle, as happens when the model all but rules the readings out.
  bool add_filtered(const Unit& unit, const Run& run) {
    const Wear& wear = unit.wear;
    // Two lattice points in a standard deviation of the true level, to begin with.
    double resolution = std::clamp(2 * wear.noise / normal_fit(wear, run).level_sd,
                                   kLowestResolution, kHighestResolution / 1.5);
    const auto filter_at = [&](double u, double fineness, LevelLaw& law) {
      if (!std::isfinite(filter_.log_likelihood(at_pace(process_, wear, u), run, fineness)))
        return false;
      law = filter_.last_level();
      return true;
    };
    LevelLaw coarse;
    LevelLaw fine;
    for (;; resolution *= 1.5) {
      if (1.5 * resolution > 1.01 * kHighestResolution) return false;
      double u = 0;
      if (has_spread(unit)) {
        if (!noisy_.build(wear, run, resolution, true)) return false;
        u = noisy_.peak().centre;
        coarse = noisy_.stencil(u).nearest->level;
      } else if (!filter_at(0, resolution, coarse)) {
        return false;
      }
      if (!filter_at(u, 1.5 * resolution, fine)) return false;
      if (std::abs(fine.mean() - coarse.mean()) < 1e-3 * wear.noise) break;
    }
    if (!has_spread(unit)) {
      add_levels(unit, 0, 1, fine, fine.mean(), fine.sd());
      return true;
    }
    using Sample = NoisyPaceLaw::Sample;
    for_each_pace(noisy_, pace_spacing(unit, noisy_.peak(), false), kNoisyDepth,
                  [&](double u, double weight) {
                    const NoisyPaceLaw::Stencil near = noisy_.stencil(u);
                    const LevelLaw& law = near.nearest->level;
                    const double sd = near.of([](const Sample& s) { return s.level.sd(); });
                    add_levels(unit, u, weight, law,
                               near.of([](const Sample& s) { return s.level.mean(); }),
                               std::clamp(sd, law.sd() / 2, 2 * law.sd()));
                  });
    return true;
  }

  const wear::Process& process_;
  Filter filter_;
  NoisyPaceLaw noisy_;
  LevelPoints levels_;
  Points points_;
  bool filtered_ = false;
  double reading_ = 0;
  // Sums over the paces. The moments of the level are about the last reading.
  double mass_ = 0;
  double pace_ = 0;
  double moment_ = 0;
  double square_ = 0;
};

// The remaining life of a unit whose pace and level have a joint law.
class UnitLife {
 public:
  UnitLife(const wear::Process& process, const Unit& unit, const Points& points)
      : process_(process),
        clock_{1, unit.wear.mean, unit.power, unit.age},
        hazards_{unit.sudden_shape, unit.sudden_scale},
        rtol_(unit.wear.noise > 0 ? 1e-5 : 1e-11) {
    double pace = 0;
    double per_unit = 0;
    for (std::size_t k = 0; k < points.weights.size(); ++k) {
      const double distance = unit.limit - points.levels[k];
      const double weight = points.weights[k];
      if (!(distance > 0)) {
        failed_ += weight;
        continue;
      }
      if (points.paces[k] != pace) {
        pace = points.paces[k];
        per_unit = unit.wear.mean / unit.wear.variance / std::pow(pace, process.pace_power());
      }
      terms_.push_back({weight, distance * per_unit, pace * per_unit});
    }
    if (terms_.empty()) return;
    // The mean and the variance of the mean wear at pace 1 that is needed to cover the distance.
    double square = 0;
    for (const Term& term : terms_) {
      const double own = (term.distance + 0.5) / term.shape_per_wear;
      mean_ += term.weight * own;
      square += term.weight * own * own * (1 + 1 / (term.distance + 0.5));
    }
    mean_ /= 1 - failed_ + 1e-15;
    log_sd_ = std::sqrt(
        std::clamp(std::log(square / (1 - failed_ + 1e-15) / (mean_ * mean_)), 1e-12, 1.0));
  }

  Tails by_wear(double time) const {
    if (terms_.empty() || time == kInfinity) return {0, 1};
    if (!(time > 0)) return {1 - failed_, failed_};
    const double wear = clock_.shape_over(time);
    Tails total{0, 0};
    for (std::size_t first = 0; first < terms_.size(); first += kLanes) {
      const auto column = [&](double Term::* field) {
        return Pack::from(terms_.size() - first,
                          [&](int lane) { return terms_[first + lane].*field; });
      };
      const Mask used =
          counting_from(static_cast<double>(first)) < static_cast<double>(terms_.size());
      const Pack weight = select(used, column(&Term::weight), 0);
      const Pack shape =
          clamp(wear * column(&Term::shape_per_wear), wear::kLeastShape, wear::kGreatestShape);
      const wear::Passage passage = process_.passage(shape, column(&Term::distance));
      total.below += weight * passage.below;
      total.above += weight * passage.above;
    }
    return {sum(total.below), std::min(failed_ + sum(total.above), 1.0)};
  }

  Tails with_sudden(const Tails& wear, double time) const {
    if (!(time > 0 && time < kInfinity)) return wear;
    const Tails other = hazards_.sudden(clock_.age, time);
    return {other.below * wear.below, min(other.above + other.below * wear.above, 1)};
  }

  double quantile(double probability) const {
    if (terms_.empty() || failed_ >= probability) return 0;
    // The first guess takes the life as lognormal on the process's clock.
    const double share = (probability - failed_) / (1 - failed_);
    const double deviations = wear::rough_normal_quantile({1 - share, share})[0];
    const double wear = mean_ * std::exp(-log_sd_ * (deviations + log_sd_ / 2));
    const double guess = clock_.time_for(wear);
    const double stretch = std::log(clock_.shape_over(1.01 * guess) / wear) / std::log(1.01);
    const auto chances = [&](const Pack& time) { return with_sudden(by_wear(time[0]), time[0]); };
    return wear::solve_for_shape(chances, guess, stretch * (std::abs(deviations) + 0.6) / log_sd_,
                                 {1 - probability, probability}, rtol_)[0];
  }

 private:
  // A point at which the unit still works, in standard form.
  struct Term {
    double weight;
    double distance;
    double shape_per_wear;  // for each unit of the mean wear at the pace 1
  };

  const wear::Process& process_;
  wear::Clock clock_;  // its shape is the mean wear at the pace 1
  wear::Hazards hazards_;
  double rtol_;
  std::vector<Term> terms_;
  double failed_ = 0;
  double mean_ = 0;
  double log_sd_ = 0;
};

template <class Use>
void for_each_unit(const wear::Process& process, std::span<const Unit> units, const Runs& runs,
                   const Threads& threads, const Use& use) {
  const auto make_task = [&]() -> Task {
    return [&, law = std::make_shared<JointLaw>(process)](std::size_t i) {
      law->build(units[i], runs[i]);
      use(i, *law);
    };
  };
  run_tasks(units.size(), threads.count, make_task, threads.watch);
}

}  // namespace

void assess(std::string_view kind, std::span<const Unit> units, const Runs& runs,
            const Outlook& outlook, const Threads& threads) {
  const wear::Process& process = wear::process_of_kind(kind);
  for_each_unit(process, units, runs, threads, [&](std::size_t i, const JointLaw& law) {
    outlook.summaries[i] = law.summary();
    const UnitLife life(process, units[i], law.points());
    for (std::size_t k = i * outlook.time_count; k < (i + 1) * outlook.time_count; ++k) {
      const Tails wear = life.by_wear(outlook.times[k]);
      outlook.wear_risks[k] = wear.above[0];
      outlook.risks[k] = life.with_sudden(wear, outlook.times[k]).above[0];
    }
    double* target = outlook.lives + i * outlook.probabilities.size();
    for (const double probability : outlook.probabilities) *target++ = life.quantile(probability);
  });
}

std::vector<Points> joint_laws(std::string_view kind, std::span<const Unit> units, const Runs& runs,
                               const Threads& threads) {
  std::vector<Points> laws(units.size());
  for_each_unit(wear::process_of_kind(kind), units, runs, threads,
                [&](std::size_t i, const JointLaw& law) { laws[i] = law.points(); });
  return laws;
}

}  // namespace wearwise::fitting
