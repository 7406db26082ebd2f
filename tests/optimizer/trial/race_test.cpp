#include "optimizer/trial/race.h"

#include "server/formats/problem_json.h"
#include "tests/methods.h"

namespace stagecraft {
namespace {

WorkRatio race(const std::string& own, const std::string& rival, const Json& text, ErrorRange range) {
  const auto posed = ProblemWithReference::of(problem_from_json(text), {});
  const std::vector contenders{PreparedMethod(method_of(own)), PreparedMethod(method_of(rival))};
  const Comparison comparison = compare_on(contenders, *posed, range, generic_solver(), {}).value();
  EXPECT_TRUE(comparison.has_finished(0) && comparison.has_finished(1));
  return work_ratio({&comparison}, 0, 1);
}

// On y′ = f(t) the trapezoidal rule has twice the midpoint rule's error, so at order 2 it needs √2 times the steps.
TEST(Race, WorkFollowsTheErrorConstants) {
  const Json quadrature = parse_input(R"j({"variables": ["y"], "rhs": ["exp(t)"], "initial": [1], "span": [0, 1]})j");
  const WorkRatio ratio = race("heun", "midpoint", quadrature, {1e-9, 1e-5});
  EXPECT_NEAR(ratio.value, std::sqrt(2), 0.01);
  EXPECT_TRUE(ratio.low <= ratio.value && ratio.value <= ratio.high && ratio.high - ratio.low < 0.02);
}

TEST(Race, SwappingTheMethodsInvertsTheRatio) {
  const Json& orbit = built_in_problem("detest-d3");
  EXPECT_NEAR(race("tsitouras5", "fehlberg5", orbit, {1e-8, 1e-4}).value *
                  race("fehlberg5", "tsitouras5", orbit, {1e-8, 1e-4}).value,
              1, 1e-12);
  // The reference is interpolated where it is asked often, within its own accuracy.
  EXPECT_NEAR(race("dop853", "dop853", orbit, {1e-8, 1e-4}).value, 1, 1e-6);
}

TEST(Race, StiffnessCostsAnExplicitMethodItsLead) {
  const Json& stiff = built_in_problem("robertson");
  for (const char* id : {"esdirk436l2sa", "rodas4", "sdirk4"})
    EXPECT_LT(race(id, "tsitouras5", stiff, {1e-7, 1e-4}).value, 0.05) << id;
  EXPECT_GT(race("esdirk436l2sa", "tsitouras5", built_in_problem("detest-b1"), {1e-7, 1e-4}).value, 2);
}

TEST(Trajectory, AgreesWithTheExactSolutionBetweenItsSteps) {
  OdeProblem problem(
      problem_from_json(parse_input(R"({"variables": ["y"], "rhs": ["-y^2"], "initial": [1], "span": [0, 9]})")));
  const auto truth = Trajectory::of(problem, {});
  for (const double t : {0.0, 0.123, 4.56, 9.0}) EXPECT_NEAR(truth->at(t)[0], 1 / (1 + t), 1e-13);
}

}  // namespace
}  // namespace stagecraft
