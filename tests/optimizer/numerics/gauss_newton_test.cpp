#include "optimizer/numerics/gauss_newton.h"

#include <gtest/gtest.h>

namespace stagecraft {
namespace {

TEST(GaussNewton, SolvesWhatTheNormalEquationsCannotResolve) {
  Graph graph;
  const Expr x = graph.variable(), y = graph.variable(), z = graph.variable();
  // With z = 1e-9, the first two rows differ by less than the root of the rounding unit.
  const ResidualSystem system = ResidualSystem::compile(graph, {{x + y}, {x + y + z * y - 1e-6}}, {}, {z});
  Point point{1, 1, 1e-9};
  ASSERT_TRUE(take_gauss_newton_steps(system, {1e-9}, point, {}));
  EXPECT_NEAR(point[0], -1000, 1e-3);
  EXPECT_NEAR(point[1], 1000, 1e-3);
}

TEST(GaussNewton, ReportsDivergence) {
  Graph graph;
  const Expr x = graph.variable();
  Point point{1e-5};
  EXPECT_FALSE(take_gauss_newton_steps(ResidualSystem::compile(graph, {{x * x + 1}}, {}, {}), {}, point, {}));
}

}  // namespace
}  // namespace stagecraft
