// Where the units that leave a node arrive: their density, integrated against the polynomials of
// the cells that it covers.
//
// With a spread, that density is a mixture over the paces that the unit's past leaves likely. Each
// term is the density of the pace 1 times the factor that wear::Tilt describes.
#include <algorithm>
#include <numbers>

#include "degrading/age_level/rows/repairs.hpp"
#include "numerics/quick_exp.hpp"

namespace wearwise::degrading::age_level {
namespace {

constexpr int kAttempts = 4;
constexpr double kDigitsPerAttempt = 5;

// Increments that reach down to next to nothing take panels so wide that the coordinate changes
// much in one. The panels follow the density alone, so they need this many more digits.
constexpr double kDigitsForWideRange = 2;

// Eight Gauss points miss about this factor times mass * (last Legendre terms / mass)^2.5. For a
// normal curve the factor is 1e-4. Each departure's total mass checks it.
constexpr double kGaussErrorFactor = 1e-3;

// The first panel is this share of a departure's range, so that its nodes cannot miss the peak.
constexpr double kFirstPanelShare = 1.0 / 6;

// V is extrapolated below a mesh, but by no more than its last cell's width.
constexpr double kFurthestCoordinate = -3;

class Lander {
 public:
  Lander(const Policy& policy, const Cells& cells, Rows& rows)
      : policy_(policy),
        process_(policy.process()),
        cells_(cells),
        repairs_(policy, rows),
        rows_(rows),
        rises_(process_.rising() != nullptr) {}

  // Appends a departure's links to the leaves under `top`, unscaled, and returns their mass.
  double land(const Departure& from, int top, int attempt, std::vector<Link>& links) {
    const Range under = cells_.levels_at(cells_[top], from.log_age);
    const Range reach =
        from.by_repair
            ? Range{rows_.repair_floor, policy_.repair_ceiling(from.level)}
            : Range{from.level + (from.unmoved > 0 ? 0 : from.increments.low * from.unit),
                    from.level + from.increments.high * from.unit};
    if (reach.high < under.low || reach.low >= under.high) return 0;
    const double digits = from.precision.digits + kDigitsPerAttempt * attempt +
                          (from.unmoved > 0 ? kDigitsForWideRange : 0);
    if (from.by_repair) {
      repairs_.prepare(from, digits);
    } else {
      prepare(from, digits, attempt);
    }
    double mass = 0;
    cells_.for_leaves(top, from.log_age, reach, [&](int leaf) {
      const Cell& cell = cells_[leaf];
      const Range levels = cells_.levels_at(cell, from.log_age);
      const Pack moments =
          from.by_repair ? repairs_.moments(from, levels) : after_wear(from, levels);
      if (!(moments[0] > 0)) return;
      rows_.work += work::kMakingLink;
      mass += moments[0];
      Link& link = links.emplace_back(Link{{}, 0, leaf, static_cast<std::int16_t>(from.node), 0});
      combine(basis_.powers, moments).store(link.levels.data());
      if (!cell.place.spans_ages) return;
      link.age = cell.log_ages.coordinate(from.log_age);
      link.row = Link::kAllRows;
    });
    return mass;
  }

 private:
  // Increments of rising wear are integrated in their logarithm, where there is no pole.
  double variable(double increment) const { return rises_ ? std::log(increment) : increment; }

  void prepare(const Departure& from, double digits, int attempt) {
    rtol_ = std::exp(-digits);
    floor_ = std::exp(from.precision.digits - digits - from.precision.depth);
    log_factor_ = process_.log_density_at_mean(from.shape)[0];
    widest_ =
        2 * kFirstPanelShare * (variable(from.increments.high) - variable(from.increments.low));
    widest_ /= 1 << (2 * attempt);
    width_ = widest_ / 2;
    least_exponent_ =
        -from.precision.depth - (digits - from.precision.digits) - std::log(20 * widest_);
    is_rough_ = digits <= kRoughExpDigits;
    terms_.clear();
    for (const Pace& pace : from.paces) {
      const double log_weight = pace.log_weight + pace.tilt.per_wear * from.wear_before +
                                pace.tilt.per_shape * from.shape_before - from.log_evidence;
      if (log_weight > -from.precision.depth)
        terms_.emplace_back(log_weight + pace.tilt.per_shape * from.shape, pace.tilt.per_wear);
    }
  }

  // Of the variable, times a panel's width.
  WEARWISE_INLINE Pack density(const Departure& from, const Pack& variables, const Pack& increments,
                               double width) const {
    Pack logarithm = log_factor_ + process_.log_density_ratio(from.shape, increments);
    if (rises_) logarithm += variables;
    Pack total = terms_.empty() ? exp(logarithm) : 0;
    for (const auto& [constant, slope] : terms_) {
      const Pack exponent = logarithm + (constant + slope * increments);
      if (any(exponent > least_exponent_))
        total += is_rough_ ? rough_exp2(exponent * std::numbers::log2e) : exp(exponent);
    }
    if (!rises_)
      total *= process_.stayed_below(from.shape, increments, (1 - from.level) / from.unit);
    return total * width;
  }

  // The moments of the coordinate at which the survivors land among these levels.
  WEARWISE_FLATTEN Pack after_wear(const Departure& from, const Range& levels) {
    const double near = (levels.low - from.level) / from.unit;
    const bool open_below = !rises_ && levels.low <= cells_.deepest();
    const double begin = open_below ? from.increments.low : std::max(near, from.increments.low);
    const double end = std::min((levels.high - from.level) / from.unit, from.increments.high);
    const double slope = from.unit / levels.radius();
    const double origin = coordinate_of_node(from, levels);
    Block sums{};
    if (from.unmoved > 0 && from.level >= levels.low && from.level < levels.high)
      add_moments(sums, origin, from.unmoved / kLanes);
    if (!(begin < end)) return sum_each(sums);
    const PanelBasis& gauss = panel_basis();
    const double top = variable(end);
    for (double low = variable(begin); low < top;) {
      const double last = rises_ ? top : std::min(top, next_edge_of_layer(from, low));
      const double pieces = std::ceil((last - low) / (1.1 * width_));
      const double width = (last - low) / pieces;
      const Pack variables = low + width * (1 - gauss.below_top);
      const Pack increments = rises_ ? exp(variables) : variables;
      const Pack values = density(from, variables, increments, width);
      const Pack masses = values * gauss.analysis[0];
      const double mass = sum(masses) + 1e-300;
      const double tail =
          (std::abs(sum(values * gauss.analysis[6])) + std::abs(sum(values * gauss.analysis[7]))) /
          mass;
      // Where the last terms are as large as the first, the nodes may have missed most of the mass.
      const double error =
          mass * (tail > 3 ? 1 : kGaussErrorFactor * tail * tail * std::sqrt(tail));
      const double room = std::max(rtol_ * mass, floor_) / (error + 1e-300);
      // The error goes as the sixteenth power of the width. The next width has a margin, and one
      // that failed shrinks to between these shares of itself.
      constexpr double kWidthMargin = 0.92;
      constexpr double kLeastShrunk = 0.3;
      constexpr double kMostShrunk = 0.8;
      const double factor = kWidthMargin * std::sqrt(std::sqrt(std::sqrt(std::sqrt(room))));
      if (room < 1 && width > 1e-9 * widest_) {
        width_ = width * std::clamp(factor, kLeastShrunk, kMostShrunk);
        continue;
      }
      const Pack coordinates = origin + increments * slope;
      if (open_below) {
        Pack term = masses;
        for (Pack& moment : sums)
          moment += std::exchange(term, term * max(coordinates, kFurthestCoordinate));
      } else {
        add_moments(sums, coordinates, masses);
      }
      // A piece that the range cut to under this share of the planned width says little of that.
      constexpr double kCutShort = 0.7;
      width_ = std::min(std::max(width * std::min(factor, 2.0),
                                 width < kCutShort * width_ && factor > 1 ? width_ : 0),
                        widest_);
      low = pieces > 1 ? low + width : last;
    }
    return sum_each(sums);
  }

  // A node's level is rounded, which in a narrow cell would move a unit at each of its steps.
  double coordinate_of_node(const Departure& from, const Range& levels) const {
    constexpr double kRoundingOfLevel = 4e-16;
    const double found = levels.coordinate(from.level);
    const double own = basis_.nodes[from.node % kLanes];
    return std::abs(found - own) * levels.radius() < kRoundingOfLevel ? own : found;
  }

  // Where wear can fall, the survivors thin out in a layer below the failure level. It can be so
  // thin that a wide panel's nodes would miss it, so panels end at these multiples of its
  // thickness.
  double next_edge_of_layer(const Departure& from, double increment) const {
    const double z = (1 - from.level) / from.unit;
    for (const double multiple : {36.0, 9.0}) {
      const double edge = z - multiple * from.shape / (2 * z);
      if (edge > increment + from.shape / (2 * z)) return edge;
    }
    return kInfinity;
  }

  static Pack sum_each(const Block& sums) { return combine(transposed(sums), 1); }

  const Policy& policy_;
  const Process& process_;
  const Cells& cells_;
  const LobattoBasis& basis_ = lobatto_basis();
  Repairs repairs_;
  Rows& rows_;
  bool rises_;

  // For the departure in hand.
  std::vector<std::pair<double, double>> terms_;  // of each pace's exponent: a constant and a slope
  double rtol_ = 0;
  double floor_ = 0;
  double least_exponent_ = 0;  // of a pace's density that still adds anything
  bool is_rough_ = false;      // whether a rough exponential will do for those terms
  double log_factor_ = 0;
  double width_ = 0;  // of the next panel
  double widest_ = 0;
};

// Appends one node's links. Where many lead to one cell, one for each of its ages replaces them.
void add_merged(std::vector<Link>& own, std::vector<Link>& links) {
  if (!std::ranges::is_sorted(own, {}, &Link::target)) std::ranges::sort(own, {}, &Link::target);
  for (auto first = own.begin(); first != own.end();) {
    const auto end =
        std::find_if(first, own.end(), [&](const Link& l) { return l.target != first->target; });
    const int ages = first->row == Link::kAllRows ? kLanes : 1;
    if (end - first <= ages) {
      links.insert(links.end(), first, end);
    } else {
      Block merged{};
      for (auto link = first; link != end; ++link)
        link->add_flow(lobatto_basis(), 1.0, merged.data());
      for (int row = 0; row < ages; ++row) {
        Link& link = links.emplace_back(*first);
        link.row = static_cast<std::int16_t>(row);
        merged[row].store(link.levels.data());
      }
    }
    first = end;
  }
  own.clear();
}

}  // namespace

void link_rows(const Policy& policy, const Cells& cells, Rows& rows) {
  Lander lander(policy, cells, rows);
  std::vector<Link> own;
  for (Departure& from : rows.departures) {
    if (!own.empty() && own[0].node != from.node) add_merged(own, rows.links);
    const std::size_t first = own.size();
    double mass = 0;
    // The mass that the integrals find checks them, as the distribution function gives it too.
    for (int attempt = 0;; ++attempt) {
      own.resize(first);
      mass = lander.land(from, from.root, attempt, own);
      const double allowed = (3 << attempt) * std::exp(-from.precision.digits) * from.survival +
                             (from.paces.size() + 30) * std::exp(-from.precision.depth) + 1e-14;
      if (std::abs(mass - from.survival) <= allowed) break;
      if (attempt + 1 == kAttempts) {
        throw Error(Status::inaccurate,
                    "The integrals over one step lose a probability of " +
                        shown(std::abs(mass - from.survival)) +
                        ", so the tolerance cannot be met. Loosen rtol, or use simulate.");
      }
    }
    // Over many steps a leak would add up, so each departure's mass is made exact.
    from.scale = from.share / (2 * mass > from.survival ? mass : from.survival);
    for (Link& link : std::span(own).subspan(first)) link.scale(from.scale);
  }
  add_merged(own, rows.links);
}

bool relink_rows(const Policy& policy, const Cells& cells, Rows& rows) {
  const auto is_stale = [&](const Link& link) { return !cells[link.target].is_leaf(); };
  if (std::ranges::none_of(rows.links, is_stale)) return false;
  Lander lander(policy, cells, rows);
  std::vector<Link> links;
  links.reserve(2 * rows.links.size());
  std::vector<Link> own;
  for (auto link = rows.links.begin(); link != rows.links.end();) {
    if (!is_stale(*link)) {
      links.push_back(*link++);
      continue;
    }
    const int node = link->node;
    const int target = link->target;
    double wanted = 0;
    for (; link != rows.links.end() && link->node == node && link->target == target; ++link)
      wanted += link->mass();
    const Cell& cell = cells[target];
    double mass = 0;
    for (const Departure& from :
         std::ranges::equal_range(rows.departures, node, {}, &Departure::node)) {
      if (from.root != cell.root) continue;
      const Range& span = cells[cell.root].log_ages;
      // Rounding can put an age just outside its span, and then the outermost cell takes it.
      if ((from.log_age < cell.log_ages.low && cell.log_ages.low > span.low) ||
          (from.log_age >= cell.log_ages.high && cell.log_ages.high < span.high))
        continue;
      const std::size_t first = own.size();
      mass += from.scale * lander.land(from, target, 0, own);
      for (Link& part : std::span(own).subspan(first)) part.scale(from.scale);
    }
    for (Link& part : own) part.scale(wanted / mass);
    add_merged(own, links);
  }
  rows.links = std::move(links);
  return true;
}

}  // namespace wearwise::degrading::age_level
