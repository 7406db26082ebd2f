#include "optimizer/numerics/descent.h"

#include <gmock/gmock.h>

#include "conditions/core/random.h"
#include "tests/optimizer/numerics/sphere.h"

namespace stagecraft {
namespace {

auto is_near(const Point& x) { return testing::Pointwise(testing::DoubleNear(1e-5), x); }

/// The point of the sphere that is nearest to (2, 2, 1).
Point nearest(const Sphere& s, Point x, const std::vector<Constraint>& inequalities = {}) {
  const ResidualSystem goal = ResidualSystem::compile(*s.graph, {}, inequalities, {s.x - 2, s.y - 2, s.z - 1});
  EXPECT_TRUE(Descent(s.variables, s.equations, goal).minimize(x, Structure::at(s.equations, x), {}).is_feasible());
  return x;
}

TEST(Descent, ReachesTheOptimumFromAnywhereWithOrWithoutAnInequality) {
  const Sphere sphere;
  Random random(2);
  for (int trial = 0; trial < 20; ++trial) {
    Point x{random.normal(), random.normal(), random.normal()};
    const double radius = std::hypot(x[0], x[1], x[2]);
    for (double& entry : x) entry /= radius;
    EXPECT_THAT(nearest(sphere, x), is_near({2.0 / 3, 2.0 / 3, 1.0 / 3}));
    EXPECT_THAT(nearest(sphere, x, {{sphere.z - 0.8}}), is_near({std::sqrt(0.18), std::sqrt(0.18), 0.8}));
  }
}

// As in the error of a whole run, the rounding of the equations is not far below the terms themselves.
TEST(Descent, StopsWhereGainsAreLostInNoise) {
  const Sphere s;
  const auto noisy = [&](const Expr& term) { return 1e-9 * term + 100 * s.excess; };
  const ResidualSystem goal =
      ResidualSystem::compile(*s.graph, {}, {}, {noisy(s.x - 2), noisy(s.y - 2), noisy(s.z - 1)});
  Point x{0.6, 0, 0.8};
  const Descent::Summary summary =
      Descent(s.variables, s.equations, goal).minimize(x, Structure::none(s.equations), {});
  EXPECT_NEAR(summary.norm, 2e-9, 2e-12);
  EXPECT_LT(summary.iterations, 15);
}

TEST(Descent, KeepsTheStructureOfItsStart) {
  EXPECT_THAT(nearest(Sphere(), {1, 0, 0}), is_near({std::sqrt(0.5), std::sqrt(0.5), 0}));
}

TEST(Descent, KeepsToBounds) {
  Sphere sphere;
  sphere.variables[0].high = 0;
  EXPECT_THAT(nearest(sphere, {-0.6, 0, 0.8}), is_near({0, std::sqrt(0.8), std::sqrt(0.2)}));
}

TEST(Descent, SaysWhenTheInequalitiesCannotBeMet) {
  const Sphere s;
  const ResidualSystem goal = ResidualSystem::compile(*s.graph, {}, {{s.z - 1.1}}, {s.x - 2});
  Point x{0.6, 0, 0.8};
  EXPECT_FALSE(Descent(s.variables, s.equations, goal).minimize(x, Structure::none(s.equations), {}).is_feasible());
}

}  // namespace
}  // namespace stagecraft
