// Searches whose answers theory or a paper gives.
#include "tests/support/methods.h"

namespace stagecraft {
namespace {

TEST(Optima, TheLongestRealIntervalIsChebyshevs) {
  for (const int seed : {1, 2, 3})
    EXPECT_NEAR(search_for(R"({"stages": 12, "order": 1, "maximize": "real_interval"})", 6, seed).best(), 288, 1e-3);
}

TEST(Optima, AnObjectiveThatIsAlwaysZeroGivesAMethodAndSaysSo) {
  for (const char* request : {R"({"stages": 4, "order": 4, "maximize": "ssp_coefficient"})",
                              R"({"stages": 2, "order": 2, "maximize": "imaginary_interval"})"}) {
    const Searched found = search_for(request, 20);
    EXPECT_EQ(found.best(), 0) << request;
    EXPECT_THAT(found.message, testing::HasSubstr("is 0 for all"));
  }
}

TEST(Optima, ASymplecticDirkOfOrderFourIsTheTripleJump) {
  const Searched found =
      search_for(R"({"stages": 3, "order": 4, "structure": "dirk", "require": ["symplectic"]})", 3000);
  ASSERT_EQ(found.candidates.size(), 1U);
  EXPECT_NEAR(std::stod(found.candidates[0].method.blocks.at("b")[0]), 1 / (2 - std::cbrt(2)), 1e-14);
}

TEST(Optima, ASymplecticPartitionedDirkIsFoundToo) {
  const char* request = R"({"family": "prk", "stages": 3, "order": 3, "structure": "dirk", "require": ["symplectic"]})";
  EXPECT_FALSE(search_for(request, 15000).candidates.empty());
}

TEST(Optima, MoreStartsNeverGiveAWorseBest) {
  const char* request = R"x({"family": "rosenbrock", "stages": 2, "order": 2, "require": ["l_stable"],
                             "minimize": "perturbed_growth(0,1)"})x";
  double before = kInfinity;
  for (const int starts : {10, 30, 90}) {
    const double best = search_for(request, starts).best();
    EXPECT_LE(best, before * (1 + 1e-12));
    before = best;
  }
  EXPECT_NEAR(before, (1 + std::sqrt(3)) / 2, 1e-7);
}

TEST(Optima, PairsThatDifferOnlyInTheFreeEmbeddedFormulaAreOneCandidate) {
  const Searched found = search_for(
      R"({"stages": 4, "order": 3, "embedded_order": 2, "require": ["fsal"], "minimize": "error_norm"})", 40);
  EXPECT_NEAR(found.best(), 4.180908e-2, 1e-8);
  EXPECT_GT(found.candidates[0].hits, found.state.converged / 4);
  EXPECT_THAT(found.candidates[0].second_aim, testing::HasSubstr("estimator"));
}

TEST(Optima, AStartAtAPairOfOrderEightJustOutsideTheLimitsImprovesOnIt) {
  const Searched found = search_for(R"({"stages": 13, "order": 8, "embedded_order": 7, "minimize": "error_norm",
      "constraints": ["max_coefficient <= 5.9"], "search": {"from": ["verner8-robust"]}})",
                                    1);
  EXPECT_LT(found.best(), value_of("verner8-robust", "error_norm"));
}

TEST(Optima, AGivenMethodComesBackIfNoStartFinishes) {
  const Searched found = search_for(R"({"stages": 13, "order": 8, "embedded_order": 7, "minimize": "error_norm",
      "search": {"from": ["verner8-robust"], "time_limit": 0.001}})",
                                    1);
  const double given = value_of("verner8-robust", "error_norm");
  EXPECT_LE(found.best(), given * (1 + 1e-9));
}

TEST(Optima, TheDefaultMarginGivesWayToTheRequestsOwnFloor) {
  const Searched found = search_for(R"({"stages": 4, "order": 3, "embedded_order": 2, "require": ["fsal"],
      "constraints": ["embedded_error_norm >= 1e-5"], "minimize": "embedded_error_norm"})",
                                    20);
  EXPECT_NEAR(found.best(), 1e-5, 1e-11);
}

TEST(Optima, EveryStartIsCountedUnderItsRecipe) {
  const Searched found = search_for(R"({"stages": 6, "order": 5, "minimize": "error_norm"})", 32);
  int ran = 0;
  for (const auto& recipe : found.state.recipes) ran += recipe.second.ran;
  EXPECT_EQ(ran, 32);
  EXPECT_EQ(found.state.recipes.at("tournament").ran, 2);
}

}  // namespace
}  // namespace stagecraft
