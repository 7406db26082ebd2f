#include "optimizer/trial/race.h"

#include "tests/support/methods.h"

namespace stagecraft {
namespace {

WorkRatio race(const std::string& own, const std::string& rival, const std::string& text, ErrorRange range) {
  ProblemWithReference posed(problem_of(text), {});
  const Comparison comparison =
      compare_on(posed, PreparedMethod(method_of(own)), PreparedMethod(method_of(rival)), {range});
  EXPECT_TRUE(comparison.has_finished(0) && comparison.has_finished(1));
  return work_ratio({&comparison}, 0, 1);
}

// On y′ = f(t) the trapezoidal rule has twice the midpoint rule's error, so at order 2 it needs √2 times the steps.
TEST(Race, WorkFollowsTheErrorConstants) {
  const std::string quadrature = R"j({"variables": ["y"], "rhs": ["exp(t)"], "initial": [1], "span": [0, 1]})j";
  const WorkRatio ratio = race("heun", "midpoint", quadrature, {1e-9, 1e-5});
  EXPECT_NEAR(ratio.value, std::sqrt(2), 0.01);
  EXPECT_LT(ratio.high - ratio.low, 0.02);
}

TEST(Race, TheIntervalCoversTheRatioOfCurvesWithKnownScatter) {
  constexpr int kTrials = 40, kRuns = 20;
  constexpr double kTrueRatio = 0.8, kScatter = 0.1;
  Random random(1);
  const auto curve = [&](double factor) {
    std::vector<WorkPrecisionPoint> points;
    for (int k = 0; k < kRuns; ++k) {
      const double error = 1e-4 * std::pow(1e-5, k / (kRuns - 1.0));
      points.push_back({factor * std::pow(error, -0.2) * std::exp(kScatter * random.normal()), error});
    }
    return WorkPrecisionCurve(points, {1e-9, 1e-4});
  };
  int covered = 0;
  for (int trial = 0; trial < kTrials; ++trial) {
    const Comparison comparison{{1e-9, 1e-4}, {curve(kTrueRatio), curve(1)}};
    const WorkRatio ratio = work_ratio({&comparison}, 0, 1);
    covered += ratio.low <= kTrueRatio && kTrueRatio <= ratio.high;
    // Twice 1.96 standard errors of a difference of two means.
    EXPECT_NEAR(std::log(ratio.high / ratio.low), 2 * 1.96 * kScatter * std::sqrt(2.0 / kRuns), 0.06);
  }
  EXPECT_GE(covered, 0.8 * kTrials);
}

TEST(Race, SwappingTheMethodsInvertsTheRatio) {
  const std::string orbit = "detest-d3";
  EXPECT_NEAR(race("tsitouras5", "fehlberg5", orbit, {1e-8, 1e-4}).value *
                  race("fehlberg5", "tsitouras5", orbit, {1e-8, 1e-4}).value,
              1, 1e-12);
  // The reference is interpolated where it is asked often, within its own accuracy.
  EXPECT_NEAR(race("dop853", "dop853", orbit, {1e-8, 1e-4}).value, 1, 1e-6);
}

TEST(Race, StiffnessCostsAnExplicitMethodItsLead) {
  const std::string stiff = "robertson";
  for (const char* id : {"esdirk436l2sa", "rodas4", "sdirk4"})
    EXPECT_LT(race(id, "tsitouras5", stiff, {1e-7, 1e-4}).value, 0.05) << id;
  EXPECT_GT(race("esdirk436l2sa", "tsitouras5", "detest-b1", {1e-7, 1e-4}).value, 2);
}

}  // namespace
}  // namespace stagecraft
