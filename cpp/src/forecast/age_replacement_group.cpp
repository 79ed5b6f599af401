// Futures of parallel systems under age replacement. A life is drawn by inverting its law.
#include "forecast/ledger.hpp"
#include "numerics/approximation/interpolant.hpp"
#include "numerics/random.hpp"
#include "numerics/special.hpp"
#include "parallel/model.hpp"

namespace wearwise::forecast {
namespace {

// The table of lives leaves out one in 160,000 at the short end, and 2e-9 at the long one.
constexpr double kLeastLogHazard = -12;
constexpr double kGreatestLogHazard = 3;
constexpr double kTableError = 1e-7;

// A life is drawn as a share of the chance of survival, which must leave room above underflow.
constexpr double kLeastSurvival = 1e-280;
constexpr int kVisitsPerCheckpoint = 4096;

class AgeReplacementGroup final : public Group {
 public:
  AgeReplacementGroup(const Study& study, std::vector<Start> starts, double limit, bool announced,
                      std::size_t kinds)
      : life_(*study.model, 0, std::vector<int>(kinds)),
        costs_(study.costs),
        starts_(std::move(starts)),
        limit_(limit),
        announced_(announced),
        log_lives_([&](const Pack& x) { return log_life_at(x); }, kLeastLogHazard,
                   kGreatestLogHazard, kTableError),
        new_lives_{1, survival(limit)} {
    for (const Start& start : starts_) {
      first_lives_.push_back(
          {survival(start.age), survival(std::max(limit, start.age + start.lag))});
      if (!(first_lives_.back().at_start > kLeastSurvival) && !start.failed) {
        throw Error(Status::invalid, "No such system works until the age " + shown(start.age) +
                                         ". Check that it is in the study's unit of time.");
      }
    }
  }

  std::size_t size() const override { return starts_.size(); }

  void add_to(const Futures& futures, Random& random) const override {
    const Ledger ledger(futures, costs_);
    Lives new_lives = new_lives_;
    for (std::size_t index = 0; index < size(); ++index) {
      const Start& start = starts_[index];
      Lives first_lives = first_lives_[index];
      for (std::size_t future = 0; future < futures.count; ++future) {
        double born = -start.lag - start.age;
        double life = start.failed ? 0 : draw(first_lives, random);
        for (int visits = 1; born <= ledger.horizon(); ++visits) {
          if (visits % kVisitsPerCheckpoint == 0) checkpoint();
          if (visits > kMostVisits) refuse_endless_future();
          const bool known = announced_ || (visits == 1 && start.failed);
          born = replace(ledger, future, born, life, known);
          life = draw(new_lives, random);
        }
      }
      checkpoint();
    }
  }

 private:
  // The lives of systems of one age. Those that end in a failure are drawn ahead, eight at a time.
  struct Lives {
    double at_start;  // the probability that a new system works until that age
    double at_end;    // and until its replacement is due
    std::array<double, kLanes> values{};
    int left = 0;
  };

  double survival(double age) const {
    if (std::isinf(age)) return 0;
    double failed = 0;
    double survived = 1;
    if (age > 0) life_.chances({&age, 1}, &failed, &survived);
    return survived;
  }

  // The logarithm of the age at which the logarithm of a new system's cumulative hazard is x.
  Pack log_life_at(const Pack& x) const {
    std::array<double, kLanes> failed{};
    std::array<double, kLanes> survived{};
    std::array<double, kLanes> lives{};
    (-expm1(-exp(x))).store(failed.data());
    exp(-exp(x)).store(survived.data());
    life_.quantile(failed, survived.data(), lives.data());
    return log(max(Pack::load(lives.data()), 1e-300));
  }

  // Infinite for a system that lasts until its replacement.
  double draw(Lives& lives, Random& random) const {
    if (random.uniform() * lives.at_start < lives.at_end) return kInfinity;
    if (lives.left == 0) {
      const Pack survived = Pack::from(
          [&](int) { return std::lerp(lives.at_end, lives.at_start, random.uniform()); });
      const Pack x = log(max(-log(survived), 1e-300));
      exp(log_lives_.covers(x) ? log_lives_(x) : log_life_at(x)).store(lives.values.data());
      lives.left = kLanes;
    }
    return lives.values[--lives.left];
  }

  // Books one life and the replacement that ends it, and returns the time of that.
  double replace(const Ledger& ledger, std::size_t future, double born, double life,
                 bool failure_is_known) const {
    const double planned = std::max(born + limit_, 0.0);
    const bool fails = born + life < planned || life == 0;
    const double end = fails && failure_is_known ? std::max(born + life, 0.0) : planned;
    if (fails) ledger.add_time(future, born + life, end, kDowntime);
    if (end <= ledger.horizon()) {
      Tally visit{};
      visit[fails ? kCorrective : kPreventive] = 1;
      ledger.add_visit(future, end, visit);
    }
    return end;
  }

  parallel::RemainingLife life_;
  Costs costs_;
  std::vector<Start> starts_;
  double limit_;
  bool announced_;
  Interpolant log_lives_;  // a table of log_life_at, which is slow
  Lives new_lives_;
  std::vector<Lives> first_lives_;
};

}  // namespace

std::unique_ptr<Group> age_replacement_group(const Study& study, std::vector<Start> starts,
                                             double limit, bool announced, std::size_t kinds) {
  return std::make_unique<AgeReplacementGroup>(study, std::move(starts), limit, announced, kinds);
}

}  // namespace wearwise::forecast
