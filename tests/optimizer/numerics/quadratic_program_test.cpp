#include "optimizer/numerics/quadratic_program.h"

#include <gtest/gtest.h>

#include "conditions/core/random.h"

namespace stagecraft {
namespace {

// These conditions are necessary and sufficient for the optimum of a convex program.
TEST(LeastDistance, MeetsTheConditionsOfKarushKuhnAndTucker) {
  Random random(5);
  for (int trial = 0; trial < 200; ++trial) {
    const int n = 1 + static_cast<int>(random.below(6)), m = 2 + static_cast<int>(random.below(14));
    Eigen::MatrixXd normals(n, m);
    Eigen::VectorXd inside(n);
    for (double& entry : normals.reshaped()) entry = random.normal();
    for (double& entry : inside) entry = 3 * random.normal();
    normals.col(1) = 2 * normals.col(0);
    Eigen::VectorXd levels = normals.transpose() * inside;
    for (double& level : levels) level -= random.uniform();

    const auto solution = least_distance(normals, levels);
    ASSERT_TRUE(solution);
    const Eigen::VectorXd slacks = normals.transpose() * solution->z - levels;
    EXPECT_GT(slacks.minCoeff(), -1e-10);
    EXPECT_GT(solution->multipliers.minCoeff(), -1e-10);
    EXPECT_LT((solution->z - normals * solution->multipliers).norm(), 1e-9);
    EXPECT_LT(std::abs(slacks.dot(solution->multipliers)), 1e-8);
  }
}

TEST(LeastDistance, HasNoAnswerForConstraintsThatContradictEachOther) {
  EXPECT_FALSE(least_distance(Eigen::MatrixXd{{1, -1}, {1, -1}}, Eigen::VectorXd::Ones(2)));
}

}  // namespace
}  // namespace stagecraft
