#include "optimizer/search/guide_runner.h"

#include "tests/support/methods.h"

namespace stagecraft {
namespace {

// Four nodes of Verner's efficient 6(5) pair fix all its weights and its last rows (Numer. Algorithms 53, 2010).
TEST(GuideRunner, GivenNodesYieldThePublishedLargeCoefficients) {
  const Problem problem =
      Problem::from(request_of(R"({"stages": 9, "order": 6, "embedded_order": 5, "require": ["fsal"]})"), 0);
  const auto value_at = [&](const Point& x, const std::string& name) {
    return x.at(std::ranges::find(problem.variables, name, &Variable::name) - problem.variables.begin());
  };
  GuideRunner guides(problem, true);
  const int steepest = length(problem.guides) - 1;
  int solved = 0;
  for (int seed = 1; seed <= 40; ++seed) {
    Random random(seed);
    Point x;
    for (const Variable& variable : problem.variables) x.push_back(variable.centre + 0.1 * random.normal());
    if (!guides.solve_at(steepest, {0.1439, 0.4973, 0.9725, 0.9995}, x, {})) continue;
    solved +=
        std::abs(value_at(x, "A[8,3]") - 207.95280626) < 1e-2 && std::abs(value_at(x, "A[9,7]") + 176.483119) < 1e-2;
  }
  EXPECT_GE(solved, 10);
}

// The optimum is IPOPT's too, and lies beyond a pole from where least squares converges.
TEST(GuideRunner, CrowdedNodesFindTheBestFsalPairInFewStarts) {
  for (const int seed : {1, 2, 3}) {
    const Searched found = search_for(R"({"stages": 7, "order": 5, "embedded_order": 4, "require": ["fsal"],
        "constraints": ["max_coefficient <= 13", "embedded_error_norm >= 0.001"], "minimize": "error_norm"})",
                                      500, seed);
    EXPECT_NEAR(found.best(), 6.3418e-5, 1e-9) << seed;
  }
}

}  // namespace
}  // namespace stagecraft
