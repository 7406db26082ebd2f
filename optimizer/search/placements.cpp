#include "optimizer/search/placements.h"

#include <algorithm>
#include <cmath>

namespace stagecraft {
namespace {

constexpr int kFirstLessons = 24;
/// More would sharpen the odds little, and every shard would have to repeat them.
constexpr int kEnoughSuccesses = 100;

struct Shares {
  double new_placement;  // of all starts
  double changed;        // of those that take a known placement
};
constexpr Shares kForMany{.new_placement = 0.2, .changed = 0.25}, kForVaried{.new_placement = 0.85, .changed = 0.9};

/// Two nodes trade places, or one joins another.
void change(Placement& placement, Random& random) {
  std::vector<int>& abscissae = placement.abscissae;
  const int first = random.below(abscissae.size()), second = random.below(abscissae.size());
  if (random.below(2)) {
    std::swap(abscissae[first], abscissae[second]);
  } else {
    abscissae[first] = abscissae[second];
  }
}

}  // namespace

PlacementOdds::PlacementOdds(const std::vector<PlacementTrial>& trials, PlacementAim aim) : aim_(aim) {
  struct Tally {
    double tries = 0, successes = 0;
  };
  std::map<Placement, Tally> tallies;
  for (const PlacementTrial& trial : trials) {
    Tally& tally = tallies[trial.placement];
    ++tally.tries;
    tally.successes += trial.has_converged;
    successes_ += trial.has_converged;
  }
  for (const auto& [placement, tally] : tallies) {
    if (tally.successes == 0) continue;
    // The square favours the surest placements, and the extra try discounts one lucky success.
    const double weight = aim == PlacementAim::kMany ? std::pow(tally.successes / (tally.tries + 1), 2) : 1;
    weighted_.emplace_back(placement, weight);
    total_ += weight;
  }
}

std::optional<Placement> PlacementOdds::draw(Random& random) const {
  const Shares& shares = aim_ == PlacementAim::kMany ? kForMany : kForVaried;
  if (weighted_.empty() || random.uniform() < shares.new_placement) return std::nullopt;
  double lot = random.uniform(0, total_);
  size_t k = 0;
  for (; k + 1 < weighted_.size() && lot >= weighted_[k].second; ++k) lot -= weighted_[k].second;
  Placement placement = weighted_[k].first;
  if (random.uniform() < shares.changed) change(placement, random);
  return placement;
}

void PlacementLog::record(int turn, std::optional<PlacementTrial> trial) {
  const std::lock_guard lock(mutex_);
  if (turn < most_turns_) trials_.try_emplace(turn, std::move(trial));
}

bool PlacementLog::has(int turn) {
  const std::lock_guard lock(mutex_);
  return trials_.contains(turn);
}

// The lessons grow by half each time. They lag by a fifth, so that other threads have mostly finished them.
std::shared_ptr<const PlacementOdds> PlacementLog::odds_for(int turn, const std::function<void(int)>& repeat) {
  std::shared_ptr<const PlacementOdds> odds;
  for (int lessons = kFirstLessons; lessons <= most_turns_ && lessons + lessons / 4 <= turn; lessons += lessons / 2) {
    odds = odds_after(lessons, repeat);
    if (!odds || odds->successes() >= kEnoughSuccesses) break;
  }
  return odds;
}

std::shared_ptr<const PlacementOdds> PlacementLog::odds_after(int lessons, const std::function<void(int)>& repeat) {
  if (const std::lock_guard lock(mutex_); odds_.contains(lessons)) return odds_[lessons];
  for (int earlier = 0; earlier < lessons; ++earlier) {
    if (!has(earlier)) repeat(earlier);
    if (!has(earlier)) return nullptr;
  }
  const std::lock_guard lock(mutex_);
  std::vector<PlacementTrial> trials;
  for (int earlier = 0; earlier < lessons; ++earlier) {
    if (trials_[earlier]) trials.push_back(*trials_[earlier]);
  }
  return odds_[lessons] = std::make_shared<const PlacementOdds>(trials, aim_);
}

}  // namespace stagecraft
