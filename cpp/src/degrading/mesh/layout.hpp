// The states of the integral equations.
//
// A unit's future depends on its level, on the stage that it is at, and, under some policies, on
// its history: the inspections since the last replacement, the last restart level and the pace.
// Each history that matters is a layer. A layer has a mesh of levels for each stage, and each cell
// that can be reached is a state with eight unknowns. All are made on demand, so a policy pays only
// for what it needs: the simplest have one layer.
#pragma once

#include <array>
#include <map>
#include <optional>
#include <span>
#include <tuple>
#include <vector>

#include "degrading/mesh/ages.hpp"
#include "degrading/mesh/mesh.hpp"
#include "degrading/policy/policy.hpp"

namespace wearwise::degrading {

// In the order of elimination.
enum class Stage {
  start,    // at one known level: new, or at a node of `restart`
  run,      // at a known level short of the trigger, about to run an interval
  seen,     // at a noisy inspection, or one of a tabulated policy, before the reading
  wait,     // the trigger has fired, and the wait begins
  act,      // about to be repaired or replaced
  restart,  // just repaired, where the restart level will be remembered
};
inline constexpr int kStageCount = 6;

struct History {
  int periods = 0;  // since the last replacement, for as long as they matter
  int waits = 0;    // likewise
  // Above 0, the age in periods, waits included. It then stands for both counts, and V is
  // interpolated in it.
  double age = 0;
  // The unit restarted too worn for RepairIfFresh.
  bool stale = false;
  // This layer is a copy of another, which units enter with their restart level as their weight.
  // Its actions then sum restart levels, which would otherwise take a layer for each level.
  bool restart_weighted = false;
  // With a spread, the index in Layout::paces of the unit's pace. It is -1 before that is drawn,
  // and at an action, whose outcome does not depend on it.
  int pace = -1;
  double restart = 0;

  auto operator<=>(const History&) const = default;
};

struct Mesh {
  int begin = -1;  // its cells, from the lowest level up
  int end = -1;
};

// The bottom and top of the restart cell at one of whose nodes a layer's restart level lies.
struct Origin {
  double low = -1;
  double high = 0;
};

struct Layer {
  History history;
  Clock clock;
  Limits limits;
  Origin origin;
  std::array<Mesh, kStageCount> meshes{};
  double mass = 0;        // the probability of reaching it, so far, if it is transient
  double mass_bound = 1;  // a generous bound on that, from before it was made, for any layer
  int span = -1;          // of Layout::ages, if the age is interpolated
  bool between = false;   // the age is none of that span's nodes
};

struct State {
  int layer;
  Stage stage;
  int cell;
};

// What is asked of the meshes.
struct Resolution {
  double rtol;
  bool restarts;                   // keep restart levels apart
  double start;                    // the restart level that the unit starts from
  int fineness = 0;                // above 0, resolve the law of the level too, not just the rates
  int counted_periods = 0;         // keep at least this many inspections apart
  bool interpolates_ages = false;  // past the first few periods
  const MeshTuning* tuning = nullptr;
  std::optional<double> only_age = {};  // at which a unit stays for ever, to foresee the size
};

class Layout {
 public:
  // Starts on a new study, with no cuts.
  void reset(const Policy& policy, const Resolution& resolution);

  // Forgets the states and keeps the cuts.
  void clear();

  int layer(const History& history, const Origin& origin = {});
  Mesh mesh(int layer, Stage stage);

  // The layers that follow an interval and a wait.
  int after_interval(int layer, int periods);
  int after_wait(int layer);

  // The layer that differs from another only in its pace.
  int with_pace(int layer, int pace);

  // Whether a state's V is the mean over the paces of V in their layers.
  bool mixes_paces(const State& state) const {
    return !paces.empty() && layers[state.layer].history.pace < 0 && state.stage != Stage::act &&
           state.stage != Stage::restart;
  }

  // Whether a layer is passed through only once in a cycle.
  bool is_transient(int layer) const;

  // Whether a layer is older than the last span of ages, and so is left out.
  bool is_too_old(int layer) const { return layers[layer].span == ages.span_count(); }

  // Whether a state's V is interpolated from the layers at its span's nodes. Actions never are,
  // since their thresholds can move with the age.
  bool is_interpolated(const State& state) const {
    return layers[state.layer].between && state.stage != Stage::act;
  }

  const Resolution& resolution() const { return resolution_; }
  bool keeps_restarts() const { return resolution_.restarts; }

  // Cuts a state's cell, for the next time that the states are made. False if it cannot be cut.
  bool refine(int state, double gain, bool rough_above);

  // The number of cells that a state's will then be.
  int parts_after_cuts(const State& state) const;

  // The count of periods stops here.
  int last_period() const { return last_period_; }

  double nearby_mass = 1;       // that of the layer from which new ones are being reached
  std::span<const Pace> paces;  // from the fastest on; none if there is no spread
  AgeGrid ages;
  std::vector<Layer> layers;
  std::vector<Cell> cells;
  std::vector<State> states;

 private:
  struct Edge {  // of a segment of a mesh
    double level;
    int id;
    bool singular = true;
  };
  // The layers at one restart cell's nodes share their cuts, so that their errors are smooth in the
  // restart level, and the parts of that cell inherit them. The key's restart is the cell's bottom.
  using MeshKey = std::tuple<Stage, History>;
  struct Refinement {
    double reach = 0;  // the restart level up to which it holds
    std::vector<Cut> cuts;
    std::vector<Cut> split;  // the cells that have been cut since the states were made
  };

  Limits limits_of(History history, double age) const;
  int aged(int from, int periods, int waits);
  void start_ages();
  std::pair<double, double> range(const Layer& layer, Stage stage) const;
  void find_breaks(const Layer& layer, Stage stage);
  double repair_scale(const Layer& layer, Stage stage, double low) const;
  bool restarts_in_place(const Layer& layer) const;
  Grading grading(const Layer& layer, Stage stage, const Edge& top, double low, Pack& steps) const;
  void grade_actions(const Layer& layer, double low, double middle, double rtol,
                     Grading& grading) const;
  double width_scale(double rtol) const;
  static MeshKey key_of(const Layer& layer, Stage stage);
  const Refinement& refinement_of(const MeshKey& key) const;

  const Policy* policy_ = nullptr;
  Resolution resolution_{};
  double scale_ = 1;
  int last_period_ = 0;
  int noisy_periods_ = 0;  // until these are over, the age cannot stand for the count
  std::vector<double> restart_breaks_;
  std::vector<double> blurred_breaks_;
  std::map<History, int> index_;
  std::map<MeshKey, Refinement> cuts_;
  std::map<MeshKey, Refinement> new_cuts_;
  std::vector<Edge> breaks_;
};

}  // namespace wearwise::degrading
