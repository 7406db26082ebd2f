#pragma once

#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <tuple>
#include <vector>

#include "conditions/core/random.h"

namespace stagecraft {

/// A guide, and which of its abscissae each of its nodes is drawn to.
struct Placement {
  int guide = 0;
  std::vector<int> abscissae;  // their numbers

  bool operator<(const Placement& other) const {
    return std::tie(guide, abscissae) < std::tie(other.guide, other.abscissae);
  }
};

struct PlacementTrial {
  Placement placement;
  bool has_converged;
};

/// A listing wants many solutions. An optimization wants varied ones, and beside its descents a failure costs little.
enum class PlacementAim { kMany, kVaried };

/// The placements that have converged, with their odds of being tried again.
class PlacementOdds {
 public:
  PlacementOdds(const std::vector<PlacementTrial>& trials, PlacementAim aim);

  /// One of them, or a neighbour of one. Nothing if the start should try a new placement.
  std::optional<Placement> draw(Random& random) const;
  /// The guide for a new placement. Nothing if the start should take any.
  std::optional<int> draw_guide(Random& random) const;
  int successes() const { return successes_; }

 private:
  std::vector<Placement> converged_;
  std::vector<double> weights_;
  PlacementAim aim_;
  int successes_ = 0;
  bool is_rare_ = false;
};

/// What the first starts of a search have shown of placements. All threads share it. A start learns from a fixed set
/// of earlier starts, and repeats those that another shard or an earlier process has run, so nothing depends on who
/// ran what.
class PlacementLog {
 public:
  PlacementLog(int most_turns, PlacementAim aim) : most_turns_(most_turns), aim_(aim) {}

  /// The first entry for a turn stands. `trial` is empty if that start placed no nodes.
  void record(int turn, std::optional<PlacementTrial> trial);
  /// `repeat(turn)` must record that turn, unless the search is being stopped. Null then, and for the first turns.
  std::shared_ptr<const PlacementOdds> odds_for(int turn, const std::function<void(int)>& repeat);

 private:
  std::shared_ptr<const PlacementOdds> odds_after(int lessons, const std::function<void(int)>& repeat);
  bool has(int turn);

  int most_turns_;
  PlacementAim aim_;
  std::mutex mutex_;
  std::map<int, std::optional<PlacementTrial>> trials_;       // by turn
  std::map<int, std::shared_ptr<const PlacementOdds>> odds_;  // by the number of turns that they rest on
};

}  // namespace stagecraft
