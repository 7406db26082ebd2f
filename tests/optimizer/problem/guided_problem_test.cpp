#include <gtest/gtest.h>

#include "optimizer/search/guide_runner.h"

namespace stagecraft {
namespace {

Problem problem_for(const Shape& shape, std::vector<std::string> constraints = {}) {
  Request request{.shape = shape};
  request.constraints = std::move(constraints);
  return Problem::from(request, 0);
}

// The shapes have room to spare, so a condition that was wrongly left out would not hold by chance.
TEST(Guide, ItsSolutionsSatisfyTheConditionsThatItLeavesOut) {
  const Family *rk = &find_family("rk"), *rkn = &find_family("rkn"), *ark = &find_family("ark");
  const Shape shapes[] = {{rk, 8, 5, 4, "explicit", {"fsal"}},
                          {rk, 11, 7, 0, "explicit"},
                          {rk, 17, 9, 0, "explicit"},
                          {rk, 7, 6, 0, "sdirk"},
                          {rk, 9, 7, 0, "dirk"},
                          {rk, 8, 6, 4, "esdirk"},
                          {rk, 5, 7, 0, "implicit"},
                          {rkn, 7, 6, 0, "explicit"},
                          {rkn, 11, 9, 0, "explicit"},
                          {ark, 8, 5, 0, "esdirk"}};
  for (const Shape& shape : shapes) {
    SCOPED_TRACE(shape.family->name() + " " + shape.structure + " of order " + std::to_string(shape.order));
    const Problem problem = problem_for(shape);
    ASSERT_FALSE(problem.guides.empty());
    GuideRunner runner(problem, false);
    LeastSquares whole(problem.variables, problem.solution_set);
    // The last guide of explicit methods seldom converges at high order.
    for (int guide = 0; guide < std::min(length(problem.guides), shape.order > 7 ? 1 : 3); ++guide) {
      Random random(5);
      int solved = 0;
      for (int start = 0; start < 400 && solved < 3; ++start) {
        Point x;
        for (const Variable& v : problem.variables) x.push_back(v.centre + 0.3 * v.spread * random.normal());
        if (!runner.follow(guide, {}, x, {})) continue;
        ++solved;
        EXPECT_LT(whole.solve(x, {.max_iterations = 0}).residual, 1e-7) << "guide " << guide;
      }
      EXPECT_EQ(solved, 3) << "guide " << guide;
    }
  }
}

TEST(Guide, LeavesAFewOfTheConditionsOfOrderTen) {
  const Problem problem = problem_for({&find_family("rk"), 17, 10, 0, "explicit"});
  EXPECT_EQ(problem.solution_set.equalities, 1205);
  EXPECT_LT(problem.guides[0].system.equalities, 1205 / 4);
  EXPECT_LT(length(problem.guides[0].variables), problem.size());
}

TEST(Guide, IsDroppedIfItContradictsTheRequest) {
  const Shape shape{&find_family("rk"), 7, 5, 0, "explicit"};
  EXPECT_EQ(problem_for(shape).guides.size(), 3U);
  for (const char* constraint : {"b[2] == 1/10", "b[2] >= 1/100", "b[1]/b[2] == 2"})
    EXPECT_EQ(problem_for(shape, {constraint}).guides.size(), 1U) << constraint;
}

// The equation pulls the point against two steep walls, which give way only if all three unknowns move together.
TEST(LeastSquares, DoesNotZigzagBetweenInequalities) {
  Model model({});
  const Expr x = model.unknown(0, 1), y = model.unknown(0, 1), z = model.unknown(0, 1);
  const std::vector<Variable> variables(3, Variable{{}, 0, 0});
  const ResidualSystem system =
      ResidualSystem::compile(model.graph(), {{x - 5}}, {{1000 * (y - x)}, {1000 * (z - y)}}, {});
  Point at{0, 0, 0};
  const LeastSquares::Summary summary = LeastSquares(variables, system).solve(at, {});
  EXPECT_TRUE(summary.solved());
  EXPECT_LT(summary.iterations, 15);
}

}  // namespace
}  // namespace stagecraft
