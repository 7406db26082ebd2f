#include "optimizer/ode/reference.h"

#include "conditions/core/random.h"
#include "tests/optimizer/ode/runs.h"

namespace stagecraft {
namespace {

Reference reference_of(const std::string& text) {
  OdeProblem problem(problem_of(text));
  return {problem, {}};
}

TEST(Reference, SeesSmoothPulsesWhereverTheyAre) {
  Random random(4);
  for (int trial = 0; trial < 12; ++trial) {
    const double at = 5 + 90 * random.uniform(), width = std::pow(10, -1 - 3 * random.uniform());
    const std::string shapes[] = {fmt::format("exp(-((t - {0})/{1})^2)/({1}*sqrt(pi))", at, width),
                                  fmt::format("(tanh((t - {0})/{1}) - tanh((t - {0})/{1} - 4))/(8*{1})", at, width),
                                  fmt::format("exp(-((clock - {0})/{1})^2)/({1}*sqrt(pi))", at, width)};
    const Reference reference = reference_of(
        fmt::format(R"({{"variables": ["y", "clock"], "rhs": ["{}", 1], "initial": [0, 0], "span": [0, 100]}})",
                    shapes[trial % 3]));
    EXPECT_NEAR(reference.at(100)[0], 1, 1e-8) << shapes[trial % 3];
  }
}

TEST(Reference, IsAsAccurateAsItClaims) {
  // Bateman's function, summed over the doses.
  const Reference doses = reference_of("repeated-doses");
  for (const double t : {1.0, 13.0, 40.0, 72.0}) {
    double plasma = 0;
    for (double age = t; age > 0; age -= 12)
      plasma += 300 * 1.5 / (32 * 1.42) * (std::exp(-0.08 * age) - std::exp(-1.5 * age));
    EXPECT_NEAR(doses.at(t)[1], plasma, doses.accuracy() * (plasma + doses.scale()[1])) << t;
  }
  EXPECT_LT(doses.accuracy(), 1e-10);
}

TEST(Reference, GivesTheTrueReasonWhyThereIsNone) {
  EXPECT_THAT(reference_of(scalar_problem("y^2", 1, 0, 2)).failure(), testing::HasSubstr("blows up near t = 1"));
  EXPECT_THAT(reference_of(scalar_problem("-1/y", 1, 0, 2)).failure(), testing::HasSubstr("singularity near t = 0.5"));
  EXPECT_THAT(reference_of(scalar_problem("-sign(y)", 1, 0, 2)).failure(), testing::HasSubstr("chatter"));
  EXPECT_EQ(reference_of(scalar_problem("sign(sin(9*t)) - y", 0, 0, 10)).failure(), "");
}

TEST(Reference, FollowsTheCataloguesModels) {
  for (const char* id : {"hodgkin-huxley", "bouncing-ball", "chapman"}) {
    const Reference reference = reference_of(id);
    ASSERT_EQ(reference.failure(), "") << id;
    EXPECT_LT(reference.accuracy(), 1e-8) << id;
    const FinishedRun run = run_to_end(id, "rodas5p", {.tolerance = 1e-11, .error_scale = reference.scale()});
    for (size_t k = 0; k < run.y.size(); ++k)
      EXPECT_NEAR(run.y[k], reference.at(run.t)[k], 1e-7 * reference.scale()[k]) << id;
  }
}

TEST(Reference, TakesNoTurningAngleForASuddenFeature) {
  for (const char* initial : {"i^2", "40*i"}) {
    const Reference reference = reference_of(fmt::format(R"j({{"variables": ["a"], "points": 12, "initial": ["{}"],
      "span": [0, 40], "rhs": ["(i - 6.5)/5 + sum(sin(a[j] - a[i]) for j in 1:12)/20"]}})j",
                                                         initial));
    EXPECT_TRUE(reference.features().empty()) << initial;
  }
}

}  // namespace
}  // namespace stagecraft
