#include "optimizer/search/placements.h"

#include <algorithm>
#include <cmath>

namespace stagecraft {
namespace {

constexpr int kFirstLessons = 24;
/// More would sharpen the odds little, and every shard would have to repeat them.
constexpr int kEnoughSuccesses = 100;

/// The share of new placements that go to a guide which has converged before.
constexpr double kProvenGuides = 0.7;

struct Shares {
  double new_placement;  // of all starts
  double changed;        // of those that take a known placement
};
constexpr Shares kForMany{.new_placement = 0.2, .changed = 0.25}, kForVaried{.new_placement = 0.85, .changed = 0.9};

/// Where fewer trials than this converge, even an optimization finds most of its variety beside those that have.
constexpr double kRareSuccess = 0.05;
constexpr Shares kForVariedAndRare{.new_placement = 0.4, .changed = 0.9};

/// Two nodes trade places, or one joins another, or two clusters trade places. The last keeps which nodes are equal,
/// and convergence depends on little else, though the error does.
void change(Placement& placement, Random& random) {
  std::vector<int>& abscissae = placement.abscissae;
  int &first = abscissae[random.below(abscissae.size())], &second = abscissae[random.below(abscissae.size())];
  const int move = random.below(3);
  if (move == 0) {
    std::swap(first, second);
  } else if (move == 1) {
    first = second;
  } else {
    const int one = first, other = second;
    for (int& abscissa : abscissae) abscissa = abscissa == one ? other : abscissa == other ? one : abscissa;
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
  is_rare_ = successes_ < kRareSuccess * static_cast<double>(trials.size());
  for (const auto& [placement, tally] : tallies) {
    if (tally.successes == 0) continue;
    // The square favours the surest placements, and the extra try discounts one lucky success.
    const double weight = aim == PlacementAim::kMany ? std::pow(tally.successes / (tally.tries + 1), 2) : 1;
    converged_.push_back(placement);
    weights_.push_back(weight);
  }
}

std::optional<Placement> PlacementOdds::draw(Random& random) const {
  const Shares& shares = aim_ == PlacementAim::kMany ? kForMany : is_rare_ ? kForVariedAndRare : kForVaried;
  if (converged_.empty() || random.uniform() < shares.new_placement) return std::nullopt;
  Placement placement = converged_[random.choose(weights_)];
  if (random.uniform() < shares.changed) change(placement, random);
  return placement;
}

std::optional<int> PlacementOdds::draw_guide(Random& random) const {
  if (converged_.empty() || random.uniform() >= kProvenGuides) return std::nullopt;
  return converged_[random.below(converged_.size())].guide;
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
