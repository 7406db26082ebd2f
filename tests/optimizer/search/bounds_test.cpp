#include "conditions/analysis/method_scope.h"
#include "tests/support/methods.h"

namespace stagecraft {
namespace {

// For two stages the error coefficients are (c/2 − 1/3)/2 and −1/6, so the optimum lies on any bound below 2/3.
TEST(Bounds, AnOptimumOnABoundIsFoundFromMostStarts) {
  for (const double bound : {0.3, 0.45, 0.6}) {
    for (const int seed : {1, 2, 3}) {
      const Searched found = search_for(
          fmt::format(R"({{"stages": 2, "order": 2, "constraints": ["c[2] <= {}"], "minimize": "error_norm"}})", bound),
          20, seed);
      EXPECT_GE(found.state.converged, 15) << bound;
      EXPECT_NEAR(found.best(), std::hypot(bound / 4 - 1.0 / 6, 1.0 / 6), 1e-9) << bound;
    }
  }
}

TEST(Bounds, ANormThatVanishesGivesTheMethodOfHigherOrder) {
  for (const auto& [shape, order] : {std::pair(R"("stages": 2, "order": 3, "structure": "implicit")", 4),
                                     std::pair(R"("stages": 3, "order": 2)", 3)}) {
    const Candidate best = search_for(fmt::format(R"({{{}, "minimize": "error_norm"}})", shape), 20).candidates.at(0);
    EXPECT_EQ(Analysis(best.method).order(), order);
    EXPECT_THAT(best.notes, testing::Contains(testing::HasSubstr("higher than the order")));
    for (const Defect& defect : best.warnings) EXPECT_THAT(defect.message, testing::Not(testing::HasSubstr("swamps")));
  }
}

TEST(Bounds, NoCureIsOfferedThatTheMethodMeetsAlready) {
  const Searched found = search_for(
      R"({"stages": 5, "order": 3, "storage": "2N", "minimize": "error_norm", "search": {"bound": 10}})", 40);
  ASSERT_FALSE(found.candidates.empty());
  for (const Candidate& candidate : found.candidates) {
    Analysis analysis(candidate.method);
    AnalysisScope scope(analysis);
    for (const Defect& defect : candidate.warnings) {
      if (defect.cure.empty()) continue;
      EXPECT_FALSE(scope.satisfies(parse_relations(defect.cure).at(0), 0)) << defect.cure;
    }
  }
}

// Three stages reach order 3, where the norm vanishes, but not with these weights.
TEST(Bounds, ANormThatVanishesBeyondTheBoundsDoesNotHoldAStart) {
  const Searched found = search_for(
      R"({"stages": 3, "order": 2, "constraints": ["0 <= c <= 0.5", "b >= 0"], "minimize": "error_norm"})", 20);
  EXPECT_GE(found.state.converged, 15);
}

// Stepanov, arXiv:2301.09335.
TEST(Guides, SymmetryLeadsToAPseudoSymplecticMethod) {
  EXPECT_FALSE(search_for(R"({"stages": 8, "order": 4, "constraints": ["pseudo_symplectic_order >= 8"]})", 400)
                   .candidates.empty());
}

TEST(Bounds, APracticalOptimalPolynomialComesFromTheConvexProblem) {
  const Searched found = search_for(
      R"({"family": "stability-polynomial", "stages": 10, "order": 1, "require": ["practical"], "maximize": "real_interval"})",
      1);
  EXPECT_NEAR(found.best(), 200, 1e-5);
}

}  // namespace
}  // namespace stagecraft
