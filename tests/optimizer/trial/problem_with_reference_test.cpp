#include "optimizer/trial/problem_with_reference.h"

#include "optimizer/trial/race.h"
#include "tests/support/methods.h"

namespace stagecraft {
namespace {

/// Predators and prey, with each variable in its own unit.
ProblemText predators_in(double prey, double predators) {
  return problem_of(fmt::format(
      R"j({{"variables": ["u", "v"], "rhs": ["u*(1.5 - v/{1})", "v*(u/{0} - 3)"], "initial": ["4*{0}", "2*{1}"], "span": [0, 6]}})j",
      prey, predators));
}

TEST(ProblemWithReference, GivesVerdictsThatNoUnitChanges) {
  Random random(6);
  const auto unit = [&] { return std::pow(10, 30 * random.uniform() - 15); };
  const PreparedMethod rival(method_of("tsitouras5"));
  for (const char* id : {"dormand-prince5", "rk4", "kvaerno4", "rodas4"}) {
    const PreparedMethod method(method_of(id));
    const auto verdict = [&](const ProblemText& text) {
      ProblemWithReference posed(text, {});
      const Comparison comparison = compare_on(posed, method, rival, {{1e-7, 1e-4}});
      return work_ratio({&comparison}, 0, 1).value;
    };
    const double plain = verdict(predators_in(1, 1));
    for (int trial = 0; trial < 3; ++trial) EXPECT_NEAR(verdict(predators_in(unit(), unit())) / plain, 1, 0.01) << id;
  }
}

TEST(ProblemWithReference, ChargesForOutputs) {
  ProblemText text = predators_in(1, 1);
  const auto work = [&](const PreparedMethod& method) {
    return ProblemWithReference(text, {}).run(method, {1e-8, 0, 1e6}).work;
  };
  Method bare = method_of("stagecraft-fast8");
  const PreparedMethod free(method_of("tsitouras5")), with_stages(bare);
  bare.dense.clear();
  const double free_before = work(free), before = work(with_stages);
  for (int k = 0; k <= 300; ++k) text.outputs.push_back(fmt::format("{}/50", k));
  EXPECT_EQ(work(free), free_before);
  EXPECT_NEAR(work(with_stages) / before, 16.0 / 13, 0.06);
  EXPECT_GE(work(PreparedMethod(bare)), 300 * 13);
}

TEST(ProblemWithReference, JudgesThePartOfAChaoticProblemThatItCan) {
  const JudgedProblem judged =
      judged_part(problem_of(R"j({"variables": ["x", "y", "z"], "initial": [1, 1, 1], "span": [0, 100],
    "rhs": ["10*(y - x)", "x*(28 - z) - y", "x*y - 8/3*z"]})j"),
                  {1e-7, 1e-5}, {});
  ASSERT_TRUE(judged.posed);
  EXPECT_THAT(judged.reason, testing::HasSubstr("chaotic"));
  EXPECT_THAT(double(judged.posed->problem().end), testing::AllOf(testing::Gt(5), testing::Lt(35)));
}

TEST(ProblemWithReference, DoesNotLetEulersErrorsCancelAcrossAPulse) {
  ProblemWithReference posed(
      problem_of(R"j({"variables": ["y"], "rhs": ["max(0, 1 - 50*abs(t - 3.3))"], "initial": [0], "span": [0, 10]})j"),
      {});
  EXPECT_GT(posed.run(PreparedMethod(method_of("euler")), {1e-6, 4, 1e6}).error, 0.01);
}

}  // namespace
}  // namespace stagecraft
