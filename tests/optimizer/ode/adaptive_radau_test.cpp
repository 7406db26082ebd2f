#include "optimizer/ode/adaptive_radau.h"

#include "tests/optimizer/ode/runs.h"

namespace stagecraft {
namespace {

TEST(AdaptiveRadau, TakesOnlyRadauIIAWithAnOddNumberOfStages) {
  for (const char* id : {"radau-iia3", "radau-iia5"}) EXPECT_TRUE(AdaptiveRadau::of(method_of(id).evaluate())) << id;
  for (const char* id : {"radau-iia2", "radau-ia3", "gauss3", "lobatto-iiia3", "sdirk4"})
    EXPECT_FALSE(AdaptiveRadau::of(method_of(id).evaluate())) << id;
}

TEST(AdaptiveRadau, TakesTheMethodsOwnStepWithAnEstimateOfTheOrderOfItsStages) {
  OdeProblem problem(problem_of(scalar_problem("cos(t) - y^2", 0.5, 0, 1)));
  const Coefficients method = method_of("radau-iia3").evaluate();
  const auto radau = AdaptiveRadau::of(method);
  std::vector<double> estimates;
  for (const double h : {0.02, 0.01}) {
    CompiledSystem<double> system(problem);
    const double plain = make_stepper<double>(method)->step_from(system, 0.3, {0.5}, h)[0];
    system.newton_tolerance = 1e-8;
    StepState<double> to;
    std::vector<double> estimate;
    radau->stepper()->step(system, {0.3, {0.5}}, h, to, estimate);
    EXPECT_NEAR(to.y[0], plain, 1e-11);
    estimates.push_back(estimate[0]);
  }
  EXPECT_NEAR(std::log2(estimates[0] / estimates[1]), 4, 0.1);
}

}  // namespace
}  // namespace stagecraft
