#include "optimizer/ode/step_control.h"

#include <gtest/gtest.h>

#include <cmath>

#include "optimizer/ode/solver_rules.h"

namespace stagecraft {
namespace {

constexpr int kEstimateOrder = 4;

StepController controller_of(const std::string& solver, bool is_implicit = false) {
  return {solver_named(solver).controller, kEstimateOrder, is_implicit};
}

TEST(StepController, FollowsTheElementaryRuleWithinItsLimits) {
  StepController scipy = controller_of("scipy");
  EXPECT_NEAR(scipy.after_acceptance(1.0 / 32), 0.9 * 2, 1e-14);
  EXPECT_EQ(scipy.after_acceptance(0), 10);
  EXPECT_NEAR(scipy.after_rejection(32), 0.9 / 2, 1e-14);
  EXPECT_EQ(scipy.after_rejection(1e30), 0.2);
}

TEST(StepController, RemembersTwoErrors) {
  StepController arkode = controller_of("arkode");
  arkode.after_acceptance(0.2);
  arkode.after_acceptance(0.4);
  const double expected = 0.96 * std::pow(0.015, -0.58 / 4) * std::pow(0.6, 0.21 / 4) * std::pow(0.3, -0.1 / 4);
  EXPECT_NEAR(arkode.after_acceptance(0.01), expected, 1e-14);
}

TEST(StepController, DoesNotGrowRightAfterARejectionOrAFailure) {
  for (const SolverRules& solver : solvers()) {
    if (solver.controller.grows_after_rejection) continue;
    StepController controller = controller_of(solver.name);
    EXPECT_LT(controller.after_rejection(5), 1) << solver.name;
    EXPECT_EQ(controller.after_acceptance(1e-6), 1) << solver.name;
    EXPECT_GT(controller.after_acceptance(1e-6), 1) << solver.name;
    EXPECT_LT(controller.after_failure(), 1) << solver.name;
    EXPECT_EQ(controller.after_acceptance(1e-6), 1) << solver.name;
  }
}

TEST(StepController, SparesAnImplicitMethodASmallGrowth) {
  EXPECT_GT(controller_of("generic").after_acceptance(0.3), 1);
  EXPECT_EQ(controller_of("generic", true).after_acceptance(0.3), 1);
}

// With the error C·h^5, every controller must settle at a step that is accepted and not wasteful.
TEST(StepController, SettlesBelowTheTolerance) {
  for (const SolverRules& solver : solvers()) {
    StepController controller = controller_of(solver.name);
    double h = 1e-3;
    for (int step = 0; step < 200; ++step) {
      const double error = std::pow(h, kEstimateOrder + 1);
      h *= error <= 1 ? controller.after_acceptance(error) : controller.after_rejection(error);
    }
    EXPECT_LT(h, 1) << solver.name;
    EXPECT_GT(h, 0.4) << solver.name;
  }
}

}  // namespace
}  // namespace stagecraft
