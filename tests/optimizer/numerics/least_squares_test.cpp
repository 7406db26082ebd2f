#include "optimizer/numerics/least_squares.h"

#include <gtest/gtest.h>

#include "conditions/core/random.h"

namespace stagecraft {
namespace {

/// Two unknowns, with whatever constraints a test gives them.
class LeastSquaresTest : public testing::Test {
 protected:
  LeastSquares::Summary solve(const std::vector<Constraint>& equalities, const std::vector<Constraint>& inequalities,
                              Point& point) {
    const ResidualSystem system = ResidualSystem::compile(graph, equalities, inequalities, {});
    return LeastSquares(variables, system).solve(point, {});
  }

  Graph graph;
  Expr x = graph.variable(), y = graph.variable();
  std::vector<Variable> variables = std::vector<Variable>(2);
};

TEST_F(LeastSquaresTest, FollowsRosenbrocksValleyInFewIterations) {
  Point point{-1.2, 1};
  const LeastSquares::Summary summary = solve({{10 * (y - x * x)}, {1 - x}}, {}, point);
  EXPECT_TRUE(summary.solved());
  EXPECT_NEAR(point[0], 1, 1e-12);
  EXPECT_NEAR(point[1], 1, 1e-12);
  EXPECT_LT(summary.iterations, 40);
}

TEST_F(LeastSquaresTest, ReachesASetWithRedundantRowsWhereItIsNearest) {
  const Expr excess = x * x + y * y - 1;
  Random random(1);
  for (int start = 0; start < 20; ++start) {
    const double angle = random.uniform(-3, 3), radius = random.uniform(0.5, 3);
    Point point{radius * std::cos(angle), radius * std::sin(angle)};
    EXPECT_TRUE(solve({{excess}, {2 * excess}, {excess * excess}}, {}, point).solved());
    EXPECT_NEAR(std::atan2(point[1], point[0]), angle, 1e-9);
  }
}

TEST_F(LeastSquaresTest, CountsInequalitiesAndBoundsWhileTheyAreViolated) {
  variables[1].high = 0.6;
  Point point{0.1, 2};
  EXPECT_TRUE(solve({{x * x + y * y - 1}}, {{x + y - 1.3}}, point).solved());
  EXPECT_NEAR(std::hypot(point[0], point[1]), 1, 1e-11);
  EXPECT_GE(point[0] + point[1], 1.3 - 1e-11);
  EXPECT_LE(point[1], 0.6 + 1e-11);
}

TEST_F(LeastSquaresTest, NamesTheWorstRowOfASystemWithoutASolution) {
  Point point{3, 1};
  const LeastSquares::Summary summary = solve({{y}, {x}, {x}, {x - 3}}, {}, point);
  EXPECT_FALSE(summary.solved());
  EXPECT_EQ(summary.worst, 3);
  EXPECT_NEAR(summary.residual, 2, 1e-4);
}

}  // namespace
}  // namespace stagecraft
