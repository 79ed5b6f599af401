// The moment of a simulated failure, by inverting its law. A simulation does little else that costs
// as much, so the search starts from a table, from where two cheap steps nearly always suffice.
#include <map>
#include <mutex>
#include <optional>
#include <vector>

#include "wear/life.hpp"

namespace wearwise::wear {
namespace {

constexpr double kMomentTolerance = 1e-4;  // in the logarithm of the probability

// The logarithm of shape_at, by the logarithms of z and of the odds of failure.
class ShapeGuesses {
 public:
  explicit ShapeGuesses(const Process& process) : log_shapes_(kNodes * kNodes) {
    for (std::size_t node = 0; node < log_shapes_.size(); node += kLanes) {
      const std::size_t row = node / kNodes;
      const double z = std::exp(kLeastLogZ + kLogZStep * static_cast<double>(row));
      const Pack column = Pack::from([&](int lane) { return node % kNodes + lane; });
      const Pack odds = exp(kLeastLogOdds + kLogOddsStep * column);
      log(shape_at(process, z, {1 / (1 + odds), odds / (1 + odds)}, kMomentTolerance))
          .store(&log_shapes_[node]);
    }
  }

  struct Guess {
    Pack shape;
    Pack slope;  // of the logarithm of the smaller tail in that of the shape, without its sign
  };

  // None if any lane lies outside the table.
  std::optional<Guess> at(const Pack& z, const Tails& probability) const {
    const Pack x = (log(z) - kLeastLogZ) * (1 / kLogZStep);
    const Pack y =
        (log(probability.above / probability.below) - kLeastLogOdds) * (1 / kLogOddsStep);
    if (!all((x >= 0) & (x < kNodes - 1) & (y >= 0) & (y < kNodes - 1))) return std::nullopt;
    Pack log_shape;
    Pack rise;
    for (int lane = 0; lane < kLanes; ++lane) {
      const int row = static_cast<int>(x[lane]);
      const int column = static_cast<int>(y[lane]);
      const double* const corner = &log_shapes_[row * kNodes + column];
      const double low = corner[0] + (x[lane] - row) * (corner[kNodes] - corner[0]);
      const double high = corner[1] + (x[lane] - row) * (corner[kNodes + 1] - corner[1]);
      rise.set(lane, high - low);
      log_shape.set(lane, low + (y[lane] - column) * (high - low));
    }
    return Guess{exp(log_shape), max(probability.above, probability.below) * kLogOddsStep / rise};
  }

 private:
  // From z = 0.0003 to 18,000, and for odds within 130,000 to 1 either way.
  static constexpr std::size_t kNodes = 64;
  static constexpr double kLeastLogZ = -8;
  static constexpr double kLogZStep = 0.2825;
  static constexpr double kLeastLogOdds = -11.8125;
  static constexpr double kLogOddsStep = 0.375;

  std::vector<double> log_shapes_;
};

// The table depends on the kind of process alone, so each is made once.
const ShapeGuesses& guesses_for(const Process& process) {
  thread_local std::pair<const Process*, const ShapeGuesses*> last{};
  if (last.first != &process) {
    static std::mutex mutex;
    static std::map<const Process*, ShapeGuesses> tables;
    const std::scoped_lock lock(mutex);
    last = {&process, &tables.try_emplace(&process, process).first->second};
  }
  return *last.second;
}

// A step by the guessed slope, and one by the secant. None unless those meet the tolerance.
std::optional<Pack> refined(const Process& process, const Pack& z, const Tails& probability,
                            const ShapeGuesses::Guess& guess) {
  const Mask early = probability.above <= 0.5;
  const Pack wanted = select(early, probability.above, probability.below);
  const auto residual = [&](const Pack& shape) {  // nearly the logarithm of the tails' ratio
    const Tails found = process.passage(shape, z);
    const Pack tail = select(early, found.above, found.below);
    return select(early, 2, -2) * (tail - wanted) / (tail + wanted);
  };
  const Pack first = residual(guess.shape);
  const Pack step = guess.shape * clamp(-first / guess.slope, -0.5, 0.5);
  const Pack second = residual(guess.shape + step);
  const Mask converges = abs(second) < 0.5 * abs(first);
  // The next error goes as the product of the last two.
  if (!all(abs(second) * select(converges, abs(first), 1) < kMomentTolerance)) return std::nullopt;
  return guess.shape + step * select(converges, first / (first - second), 1);
}

}  // namespace

Pack shape_at_failure(const Process& process, const Pack& z, const Pack& shape,
                      const Pack& uniform) {
  const Passage whole = process.passage(shape, z);
  const Tails within{whole.below + (1 - uniform) * whole.above, max(uniform * whole.above, 1e-100)};
  const auto guess = guesses_for(process).at(z, within);
  const auto found = guess ? refined(process, z, within, *guess) : std::nullopt;
  return min(found ? *found : shape_at(process, z, within, kMomentTolerance), shape);
}

}  // namespace wearwise::wear
