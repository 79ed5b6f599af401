// RiskBased and ReliabilityWait: the time by which the unit fails with a set probability.
#include "degrading/schedules/schedule.hpp"
#include "numerics/approximation/interpolant.hpp"

namespace wearwise::degrading {
namespace {

// No interval is asked for above this level, as a rule.
double highest_inspected(const Asset& asset) {
  const Spec& spec = asset.spec();
  return spec.trigger == Trigger::at_level ? asset.wear(spec.trigger_number) : 1;
}

class RiskBased final : public Schedule {
 public:
  RiskBased(const Asset& asset, double risk, double reliability, bool learning, double highest)
      : asset_(asset),
        delay_{kAbsent, risk, reliability},
        learns_(learning && asset.has_spread()),
        rtol_(std::max(std::exp(-asset.digits()), 1e-13)) {
    if (learns_ || !asset.has_spread()) return;
    // Under the fleet's mix of paces each interval takes a sum over them, so it is tabulated up to
    // the `highest` level, but to no nearer than this share of the wear at failure from the end.
    constexpr double kNearest = 1e-5;
    const double top = std::log(1 / asset.clock(0, 0).unit) + 1e-9;
    log_shapes_ = Interpolant([&](const Pack& log_z) { return log(solve(exp(log_z), {})); },
                              top + std::log(std::clamp(1 - highest, kNearest, 0.5)) - 2e-9, top,
                              asset.interval_tolerance(asset.digits()));
  }

  Pack intervals(const Readings& seen) const override {
    if (!learns_ && !asset_.has_power() && !asset_.accelerates()) {
      const Clock clock = asset_.clock(0, 0);
      return clock.time_for(shapes_for(max(1 - seen.level, 1e-20) * (1 / clock.unit), {}));
    }
    std::array<Clock, kLanes> clocks{};
    for (int i = 0; i < kLanes; ++i) clocks[i] = asset_.clock(seen.restart[i], seen.age[i]);
    const Pack per_unit = Pack::from([&](int lane) { return 1 / clocks[lane].unit; });
    const Pack z = max(1 - seen.level, 1e-20) * per_unit;
    Evidence evidence;
    if (learns_) {
      evidence.wear = (seen.level - seen.restart) * per_unit;
      evidence.shape = Pack::from([&](int lane) {
        Clock since = clocks[lane];
        since.age = seen.restart_age[lane];
        const double time = seen.age[lane] - since.age;
        return time > 0 ? since.shape_over(time) : 0;
      });
    }
    const Pack shapes = shapes_for(z, evidence);
    return Pack::from([&](int lane) { return clocks[lane].time_for(shapes[lane]); });
  }

  Memory memory() const override {
    return learns_ ? Memory::since_restart : asset_.has_power() ? Memory::age : Memory::level;
  }

  bool goes_by_age() const override { return asset_.has_power(); }

  Delay delay(double, double) const override { return asset_.has_spread() ? Delay{} : delay_; }

 private:
  Pack shapes_for(const Pack& z, const Evidence& evidence) const {
    const Pack log_z = log(z);
    return log_shapes_.covers(log_z) ? exp(log_shapes_(log_z)) : solve(z, evidence);
  }

  Pack solve(const Pack& z, const Evidence& evidence) const {
    // The paces that are left out must be rare beside the risk itself.
    const double depth = asset_.digits() - std::log(std::min(delay_.risk, delay_.reliability));
    return asset_.life(z, evidence, depth).shape_at({delay_.reliability, delay_.risk}, rtol_);
  }

  const Asset& asset_;
  Delay delay_;
  bool learns_;
  double rtol_;
  Interpolant log_shapes_;  // by the logarithm of z
};

// The same rule, with the risk judged by an assumed process that need not be the asset's own.
class AssumedRisk final : public Schedule {
 public:
  AssumedRisk(const Fields& fields, const Asset& asset, double risk, bool learning)
      : assumed_(with_assumed_process(fields, asset.spec()), {0, asset.digits()}),
        rule_(assumed_, risk, 1 - risk, learning, highest_inspected(asset)),
        time_ratio_(asset.time_unit() / assumed_.time_unit()) {}

  Pack intervals(const Readings& seen) const override {
    Readings converted = seen;
    converted.age = seen.age * time_ratio_;
    converted.restart_age = seen.restart_age * time_ratio_;
    return rule_.intervals(converted) * (1 / time_ratio_);
  }

  Memory memory() const override { return rule_.memory(); }
  bool goes_by_age() const override { return rule_.goes_by_age(); }

 private:
  static Spec with_assumed_process(const Fields& fields, Spec spec) {
    const auto [first, second] = spec.process->parameters();
    spec.first_parameter = fields.number("assumed." + std::string(first));
    spec.second_parameter = fields.number("assumed." + std::string(second));
    spec.power = fields.number("assumed.power");
    spec.spread = fields.number("assumed.spread");
    return spec;
  }

  Asset assumed_;
  RiskBased rule_;
  double time_ratio_;  // the assumed asset's times in one unit of the real asset's time
};

}  // namespace

SchedulePointer make_risk_based(const Fields& fields, const Asset& asset) {
  const double risk = fields.number("risk");
  const bool learning = fields.number("learning") == 1;
  if (!std::isnan(fields.number("assumed.power")))
    return std::make_unique<AssumedRisk>(fields, asset, risk, learning);
  return std::make_unique<RiskBased>(asset, risk, 1 - risk, learning, highest_inspected(asset));
}

SchedulePointer make_reliability_wait(const Fields& fields, const Asset& asset) {
  const double reliability = fields.number("reliability");
  return std::make_unique<RiskBased>(asset, 1 - reliability, reliability, false, 1);
}

}  // namespace wearwise::degrading
