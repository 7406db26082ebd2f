#include "optimizer/numerics/chart.h"

#include <gtest/gtest.h>

#include "tests/optimizer/numerics/sphere.h"

namespace stagecraft {
namespace {

TEST(Chart, HasOneCoordinateForEachFreeDirection) {
  const Sphere sphere;
  const Point on_equator{0.6, 0.8, 0};
  EXPECT_EQ(Chart(sphere.equations, Structure::none(sphere.equations), on_equator).dimension(), 2);
  EXPECT_EQ(Chart(sphere.equations, Structure::at(sphere.equations, on_equator), on_equator).dimension(), 1);
  EXPECT_TRUE(Structure::at(sphere.equations, {0.6, 0, 0.8}).is_empty());
}

TEST(Chart, LocatesPointsOfTheSetAndKnowsHowTheyMove) {
  const Sphere sphere;
  Chart chart(sphere.equations, Structure::none(sphere.equations), {2.0 / 3, 2.0 / 3, 1.0 / 3});
  const Eigen::Vector2d coordinates(0.3, -0.2), step(1e-5, 0);
  Point at, ahead, behind;
  ASSERT_TRUE(chart.locate(coordinates + step, ahead));
  ASSERT_TRUE(chart.locate(coordinates - step, behind));
  ASSERT_TRUE(chart.locate(coordinates, at));
  EXPECT_NEAR(std::hypot(at[0], at[1], at[2]), 1, 1e-13);
  const Eigen::MatrixXd tangents = chart.tangents_at(at);
  for (int k = 0; k < 3; ++k) EXPECT_NEAR(tangents(k, 0), (ahead[k] - behind[k]) / 2e-5, 1e-7);
  EXPECT_FALSE(chart.locate(Eigen::Vector2d(2, 0), at));
}

}  // namespace
}  // namespace stagecraft
