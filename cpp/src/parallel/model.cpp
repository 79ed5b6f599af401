#include "parallel/model.hpp"

#include <algorithm>
#include <string>

#include "numerics/error.hpp"
#include "numerics/threads.hpp"
#include "parallel/life.hpp"
#include "parallel/sampler.hpp"
#include "parallel/solve/repair_outcomes.hpp"
#include "parallel/solve/solver.hpp"

namespace wearwise::parallel {
namespace {

// The work on the law of a count grows as the square of the number of components.
constexpr double kMostComponents = 1'000;
constexpr double kNever = kInfinity;
// For the mean and the standard deviation of a life. A tabulated lifetime allows little more.
constexpr double kMomentTolerance = 1e-10;

std::string group_path(std::size_t index) { return "asset.groups." + std::to_string(index); }

std::shared_ptr<const HazardTable> table_at(const Description& description,
                                            const std::string& path) {
  const auto support = description.tables.find(path + ".support");
  if (support == description.tables.end()) return nullptr;
  return std::make_shared<HazardTable>(HazardTable{support->second.at(0), support->second.at(1),
                                                   description.tables.at(path + ".knots"),
                                                   description.tables.at(path + ".series")});
}

class ParallelModel final : public Model {
 public:
  explicit ParallelModel(const Description& description)
      : inspects_(description.word("policy") == "count_policy"),
        has_repair_(!description.word("asset.repair").empty()) {
    system_.announced = description.word("asset.failures") == "announced";
    system_.resets = description.word("asset.ageing") == "reset";
    for (std::size_t g = 0; !description.word(group_path(g)).empty(); ++g) {
      system_.groups.push_back({0, {.table = table_at(description, group_path(g) + ".lifetime")}});
    }
    counts_.resize(system_.groups.size());
  }

  std::unique_ptr<Model> clone() const override { return std::make_unique<ParallelModel>(*this); }

  double* slot(std::string_view path) override {
    for (std::size_t g = 0; g < counts_.size() && path.starts_with("asset.groups."); ++g) {
      if (consume(path, group_path(g) + ".")) return group_slot(g, path);
    }
    return named_slot(path, {{"asset.needed", &needed_},
                             {"asset.repair.a", &system_.a},
                             {"asset.repair.b", &system_.b},
                             {"policy.age", &interval_},
                             {"policy.interval", &interval_},
                             {"policy.repair_at", &repair_at_},
                             {"policy.replace_at", &replace_at_}});
  }

  Solution solve(Tolerance tolerance, double discount_rate) const override {
    const System built = system();
    return parallel::solve(built, policy(built, discount_rate), tolerance);
  }

  std::unique_ptr<Sampler> sampler(double discount_rate) const override {
    const System built = system();
    return make_sampler(built, policy(built, discount_rate));
  }

  System system() const {
    double size = 0;
    for (const double count : counts_) size += count;
    if (size > kMostComponents) {
      throw Error(Status::limit, "The system has " + shown(size, 9) +
                                     " components, and the limit is 1,000. Model a smaller unit.");
    }
    System result = system_;
    for (std::size_t g = 0; g < counts_.size(); ++g) {
      result.groups[g].count = static_cast<int>(counts_[g]);
    }
    result.needed = static_cast<int>(needed_);
    return result;
  }

  Policy policy(const System& built, double discount_rate) const {
    const double replace_at = inspects_ ? std::min<double>(replace_at_, built.fails_at()) : 0;
    const double repair_at = has_repair_ ? std::min(repair_at_, replace_at) : replace_at;
    return {interval_,
            static_cast<int>(repair_at),
            static_cast<int>(replace_at),
            inspects_,
            {discount_rate}};
  }

 private:
  double* group_slot(std::size_t g, std::string_view path) {
    if (path.starts_with("lifetime.shapes")) {
      throw Error(Status::unsupported,
                  "A SciPy lifetime is tabulated once, so its shapes cannot vary in a batch. Vary "
                  "its loc or scale, use a Weibull, or make a batch for each shape.");
    }
    Lifetime& life = system_.groups[g].lifetime;
    return named_slot(path, {{"count", &counts_[g]},
                             {"lifetime.shape", &life.shape},
                             {"lifetime.scale", &life.scale},
                             {"lifetime.loc", &life.loc}});
  }

  System system_;  // without its whole numbers: a batch writes those as doubles, below
  std::vector<double> counts_;
  double needed_ = 1;
  double interval_ = kNever;
  double repair_at_ = kNever;
  double replace_at_ = kNever;
  bool inspects_;
  bool has_repair_;
};

// Goes through arrays of `size` items, a Pack at a time. `work(load, store)` reads and writes them.
template <class Work>
void in_packs(std::size_t size, const Work& work) {
  for (std::size_t first = 0; first < size; first += kLanes) {
    const int count = static_cast<int>(std::min<std::size_t>(kLanes, size - first));
    const auto load = [&](const double* values) {
      return Pack::from(count, [&](int lane) { return values[first + lane]; });
    };
    const auto store = [&](const Pack& pack, double* values) {
      for (int lane = 0; lane < count; ++lane) values[first + lane] = pack[lane];
    };
    work(load, store);
    checkpoint();
  }
}

}  // namespace

std::unique_ptr<Model> make_model(const Description& description) {
  return std::make_unique<ParallelModel>(description);
}

std::vector<double> repair_outcomes(const Model& model, double age,
                                    const std::vector<int>& failed) {
  const auto& parallel = dynamic_cast<const ParallelModel&>(model);
  const System system = parallel.system();
  return repair_outcomes(system, parallel.policy(system, 0), age, failed);
}

struct RemainingLife::State {
  State(System built, double age, const std::vector<int>& failed)
      : system(std::move(built)), life(system, age, failed) {}

  System system;
  Life life;
};

RemainingLife::RemainingLife(const Model& model, double age, const std::vector<int>& failed)
    : state_(std::make_shared<State>(dynamic_cast<const ParallelModel&>(model).system(), age,
                                     failed)) {}

void RemainingLife::chances(std::span<const double> times, double* failed, double* survived) const {
  in_packs(times.size(), [&](const auto& load, const auto& store) {
    const Chances found = state_->life.chances_within(load(times.data()));
    store(found.failed, failed);
    store(found.survived, survived);
  });
}

void RemainingLife::density(std::span<const double> times, double* result) const {
  in_packs(times.size(), [&](const auto& load, const auto& store) {
    store(state_->life.density(load(times.data())), result);
  });
}

void RemainingLife::quantile(std::span<const double> failed, const double* survived,
                             double* result) const {
  in_packs(failed.size(), [&](const auto& load, const auto& store) {
    store(state_->life.quantile({load(failed.data()), load(survived)}), result);
  });
}

double RemainingLife::mean() const {
  return state_->life.times_until(kNever, kMomentTolerance).working;
}

double RemainingLife::standard_deviation() const {
  return state_->life.standard_deviation(mean(), kMomentTolerance);
}

}  // namespace wearwise::parallel
