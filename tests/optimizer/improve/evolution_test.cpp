#include "optimizer/improve/evolution.h"

#include "optimizer/problem/fit.h"
#include "tests/support/methods.h"

namespace stagecraft {
namespace {

/// The nodes that evolve from a poor method, under a judge who sees the error norm through noise.
Vector evolved_nodes(const std::string& constraints, uint64_t seed) {
  const Request request = request_of(R"({"stages": 3, "order": 3, "constraints": [)" + constraints + "]}");
  const Problem problem = Problem::from(request, 0);
  Lineage lineage{0,
                  point_of(problem, method_of(R"({"A": [[], [0.4], ["-1/5", "1"]], "b": ["1/6", "5/12", "5/12"]})"))};
  LeastSquares(problem.variables, problem.feasibility).solve(lineage.x, {});
  Evolution evolution(problem, request.shape, lineage);
  Random random(seed);
  const auto judge = [&](const std::vector<Coefficients>& members) {
    std::vector<double> scores;
    for (const Coefficients& c : members) {
      const Vector errors = c.family->conditions(c, Formula::kMain)->error_coefficients(4);
      scores.push_back(std::log(double(dot(errors, errors))) + 1e-4 * random.normal());
    }
    return scores;
  };
  for (int generation = 0; generation < 80; ++generation) evolution.advance(judge, 0.7, random, [] { return false; });
  return method_at(problem, lineage.x).vector("c");
}

TEST(Evolution, FindsTheOptimumOfTheSearchFromANoisyRanking) {
  for (const std::string constraints : {"", R"("c[2] <= 0.4")"}) {
    const Method best =
        search_for(R"({"stages": 3, "order": 3, "minimize": "a_ss", "constraints": [)" + constraints + "]}", 30)
            .method();
    for (const uint64_t seed : {1, 2, 3}) {
      const Vector c = evolved_nodes(constraints, seed);
      EXPECT_NEAR(double(c[1]), value_of(best, "c[2]"), 0.01);
      EXPECT_NEAR(double(c[2]), value_of(best, "c[3]"), 0.01);
    }
  }
}

}  // namespace
}  // namespace stagecraft
