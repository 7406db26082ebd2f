#include "optimizer/search/placements.h"

#include <gtest/gtest.h>

#include "optimizer/search/search.h"

namespace stagecraft {
namespace {

TEST(PlacementOdds, FavourWhatHasConvergedAndStillExplore) {
  const Placement sure{0, {0, 1, 2}}, lucky{1, {2, 2, 0}}, failing{0, {1, 1, 1}};
  std::vector<PlacementTrial> trials;
  for (int k = 0; k < 10; ++k) trials.insert(trials.end(), {{sure, true}, {lucky, k == 0}, {failing, false}});
  const PlacementOdds odds(trials, PlacementAim::kMany);
  Random random(1);
  std::map<std::optional<Placement>, int> counts;
  for (int k = 0; k < 2000; ++k) ++counts[odds.draw(random)];
  EXPECT_GT(counts[sure], 1200);
  EXPECT_LT(counts[lucky], 50);
  EXPECT_EQ(counts[failing], 0);
  EXPECT_GT(counts[std::nullopt], 300);
  EXPECT_GT((counts[Placement{0, {1, 0, 2}}]), 0);
  EXPECT_FALSE(PlacementOdds({{failing, false}}, PlacementAim::kMany).draw(random));
}

TEST(PlacementOdds, TryTheSameClustersAtOtherAbscissae) {
  const PlacementOdds odds({{{0, {0, 1, 1, 2, 2, 0}}, true}}, PlacementAim::kVaried);
  Random random(1);
  std::map<std::optional<Placement>, int> counts;
  for (int k = 0; k < 2000; ++k) ++counts[odds.draw(random)];
  EXPECT_GT((counts[Placement{0, {1, 0, 0, 2, 2, 1}}]), 0);
  EXPECT_GT((counts[Placement{0, {0, 2, 2, 1, 1, 0}}]), 0);
}

TEST(PlacementOdds, GiveMostNewPlacementsToGuidesThatHaveConverged) {
  const PlacementOdds odds({{{2, {0, 1}}, true}, {{1, {0, 1}}, false}}, PlacementAim::kVaried);
  Random random(1);
  std::map<std::optional<int>, int> counts;
  for (int k = 0; k < 1000; ++k) ++counts[odds.draw_guide(random)];
  EXPECT_EQ(counts.size(), 2U);
  EXPECT_GT(counts[2], counts[std::nullopt]);
}

Request seventh_order(uint64_t seed) {
  return {.shape = {&find_family("rk"), 9, 7, 0, "explicit"}, .search = {.starts = 400, .seed = seed}};
}

std::map<int, double> residuals_by_start(const Request& request, SearchState& state, RunOptions options) {
  std::map<int, double> residuals;
  options.on_outcome = [&](const Outcome& outcome) { residuals[outcome.start] = outcome.residual; };
  Search(request).run(state, options);
  return residuals;
}

TEST(PlacementLog, LaterStartsConvergeMoreOften) {
  for (const uint64_t seed : {1, 2, 3}) {
    SearchState state;
    Search(seventh_order(seed)).run(state, {});
    // Without learning, one start in seven converges.
    EXPECT_GT(state.converged, 120) << seed;
  }
}

TEST(PlacementLog, ThreadsShardsAndPausesChangeNoStart) {
  const Request request = seventh_order(4);
  SearchState alone, threaded, paused;
  const std::map<int, double> expected = residuals_by_start(request, alone, {});
  EXPECT_EQ(residuals_by_start(request, threaded, {.threads = 3}), expected);

  std::map<int, double> merged;
  for (const int index : {1, 2, 3}) {
    SearchState shard;
    merged.merge(residuals_by_start(request, shard, {.shard = {index, 3}}));
  }
  EXPECT_EQ(merged, expected);

  std::map<int, double> resumed = residuals_by_start(request, paused, {.stop = [&] { return paused.starts >= 150; }});
  resumed.merge(residuals_by_start(request, paused, {}));
  EXPECT_EQ(resumed, expected);
}

}  // namespace
}  // namespace stagecraft
