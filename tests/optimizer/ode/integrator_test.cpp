#include "optimizer/ode/integrator.h"

#include "tests/support/methods.h"

namespace stagecraft {
namespace {

/// One method of each family.
constexpr const char* kMethods[] = {"tsitouras5", "sdirk4",         "gauss2", "rodas4",   "ark324l2sa",
                                    "rkn4",       "blanes-moan-s6", "sbdf2",  "ssp-lmm43"};

TEST(Stepper, GivesTheSameStepWhateverWasTriedBefore) {
  OdeProblem problem(problem_of("pendulum"));
  for (const char* id : kMethods) {
    CompiledSystem<double> system(problem);
    const PreparedMethod method(method_of(id));
    Integrator<double> integrator(system, method, {.step = 0.1});
    for (int step = 0; step < 6; ++step) integrator.advance();
    const StepState<double> from = integrator.state();
    integrator.advance();

    const auto stepper = make_stepper<double>(method.coefficients);
    StepState<double> to;
    std::vector<double> estimate;
    for (const double h : {0.1, 0.03, 0.1, 0.1}) stepper->step(system, from, h, to, estimate);
    EXPECT_EQ(to.y, integrator.state().y) << id;
  }
}

TEST(Stepper, StartsAgainForAStepOfAnotherSize) {
  OdeProblem problem(problem_of("pendulum"));
  CompiledSystem<double> system(problem);
  const PreparedMethod method(method_of("ssp-lmm43"));
  Integrator<double> integrator(system, method, {.step = 0.01});
  for (int step = 0; step < 6; ++step) integrator.advance();
  const StepState<double>& from = integrator.state();
  StepState<double> to;
  std::vector<double> estimate;
  make_stepper<double>(method.coefficients)->step(system, from, 0.004, to, estimate);
  const auto accurate = make_stepper<double>(method_of("dop853").evaluate())->step_from(system, from.t, from.y, 0.004);
  EXPECT_NEAR(to.y[0], accurate[0], 1e-10);
}

TEST(Integrator, CountsTheCallsThatEachSolverWouldMake) {
  OdeProblem problem(problem_of("detest-b1"));
  CompiledSystem<double> system(problem);
  const auto calls_beyond = [&](const char* id, const char* solver, int per_attempt, int per_step) {
    Integrator<double> integrator(system, PreparedMethod(method_of(id)),
                                  {.solver = &solver_named(solver), .tolerance = 1e-5});
    while (integrator.advance()) continue;
    EXPECT_GT(integrator.rejections(), 0);
    const int64_t attempts = integrator.steps() + integrator.rejections();
    return integrator.work().evaluations - per_attempt * attempts - per_step * integrator.steps();
  };
  EXPECT_EQ(calls_beyond("dormand-prince5", "scipy", 6, 0), 1);
  EXPECT_EQ(calls_beyond("dormand-prince5", "arkode", 7, 0), 0);
  EXPECT_EQ(calls_beyond("cash-karp", "scipy", 5, 1), 0);
  EXPECT_EQ(calls_beyond("cash-karp", "arkode", 6, 1), 0);
}

TEST(Integrator, SaysWhyARunEnded) {
  OdeProblem problem(problem_of(R"({"variables": ["y"], "rhs": ["y^2"], "initial": [1], "span": [0, 2]})"));
  CompiledSystem<double> system(problem);
  const auto ending = [&](const IntegratorOptions& options) {
    Integrator<double> integrator(system, PreparedMethod(method_of("tsitouras5")), options);
    while (integrator.advance()) continue;
    return std::pair(integrator.status(), integrator.failure());
  };
  EXPECT_EQ(ending({.tolerance = 1e-6}), std::pair(RunStatus::kFailed, std::string("the step size vanished")));
  EXPECT_THAT(ending({.step = 0.1}).second, testing::HasSubstr("blew up"));
  EXPECT_EQ(ending({.tolerance = 1e-6, .most_attempts = 5}).first, RunStatus::kExhausted);
  EXPECT_EQ(ending({.tolerance = 1e-6, .most_work = 30}).first, RunStatus::kExhausted);
  EXPECT_EQ(ending({.tolerance = 1e-6, .stop = [] { return true; }}).first, RunStatus::kCancelled);
}

}  // namespace
}  // namespace stagecraft
