#include "optimizer/trial/lockstep.h"

#include "optimizer/improve/generated_problems.h"
#include "tests/support/methods.h"

namespace stagecraft {
namespace {

// At higher orders the estimate of the tiny first step is all rounding, so runs that round differently part ways.
const std::vector<std::string> kFsal{"bogacki-shampine3", "owren-zennaro3"};
const std::vector<std::string> kOthers{
    R"({"A": [[], ["1/2"], [-1, 2]], "b": ["1/6", "2/3", "1/6"], "b_embedded": [0, 1, 0]})",
    R"({"A": [[], [1], ["1/4", "1/4"]], "b": ["1/6", "1/6", "2/3"], "b_embedded": ["1/2", "1/2", 0]})"};

/// More curves than lanes, so that lanes are refilled.
void expect_the_curves_of_single_runs(const std::vector<std::string>& ids, const ProblemText& text,
                                      const std::vector<const char*>& solvers = {"generic", "scipy", "arkode",
                                                                                 "arkode7"}) {
  std::vector<PreparedMethod> contenders;
  std::vector<Coefficients> methods;
  for (const std::string& id : ids) methods.push_back(contenders.emplace_back(method_of(id)).coefficients);
  const Precision precision(Precision::kDouble);
  ProblemWithReference posed(text, {});
  ASSERT_TRUE(runs_in_lockstep(contenders[0], posed.problem())) << text.name;
  std::vector<SweepSettings> all_settings;
  for (const double shift : {0.0, 0.3, 0.6}) {
    for (const char* solver : solvers) all_settings.push_back({{1e-4, 1e-2}, 1, 2e4, &solver_named(solver), shift});
  }
  const std::vector<WorkPrecisionCurve> curves = measure_curves(contenders[0], methods, posed, all_settings, {});
  ASSERT_EQ(curves.size(), all_settings.size() * ids.size());
  for (size_t k = 0; k < curves.size(); ++k) {
    SCOPED_TRACE(text.name + ", " + ids[k % ids.size()]);
    const WorkPrecisionCurve single =
        measure_curve(contenders[k % ids.size()], posed, all_settings[k / ids.size()], {});
    ASSERT_EQ(curves[k].points().size(), single.points().size());
    for (size_t run = 0; run < single.points().size(); ++run) {
      EXPECT_EQ(curves[k].points()[run].work, single.points()[run].work);
      EXPECT_NEAR(curves[k].points()[run].error / single.points()[run].error, 1, 1e-3);
    }
  }
}

TEST(Lockstep, GivesTheCurvesOfSingleRuns) {
  constexpr int kKinds = 12;
  for (int kind = 0; kind < kKinds; ++kind) {
    Random random(1, kind);
    const ProblemText text = nonstiff_problem(kind, random);
    expect_the_curves_of_single_runs(kFsal, text);
    expect_the_curves_of_single_runs(kOthers, text);
  }
}

TEST(Lockstep, TakesEveryOperation) {
  const ProblemText text = problem_of(R"j({"variables": ["x", "y"], "initial": [0.5, -0.3], "span": [0, 6],
    "rhs": ["(y + exp(-t))/sqrt(2 + y^2) + asinh(x/9) + (3 - x)^(-2 - t/9)", "-atan(x) - (2 + cos(t))^-1.5*log(3 + y)"]})j");
  expect_the_curves_of_single_runs(kFsal, text);
}

ProblemText forced_reaction(const std::string& rate) {
  ProblemText text = problem_of(R"j({"variables": ["a", "b", "c"], "parameters": {"k": 1}, "initial": [1, 0.1, 0],
    "span": [0, 8], "rhs": ["-6*k*a*b + c + 2 + sin(t)", "a - 6*k*a*b - b^2", "6*k*a*b - k*c"]})j");
  text.parameters.begin()->second = rate;
  return text;
}

TEST(Lockstep, RunsRosenbrockPairs) {
  for (const ProblemText& text : {problem_of("robertson"), problem_of("ehl-d5"), forced_reaction("50")}) {
    for (const char* id : {"rodas3", "ros34pw2", "grk4a"})
      expect_the_curves_of_single_runs({id, id}, text, {"generic", "generated", "petsc"});
  }
}

TEST(Lockstep, MeasuresAtTheOutputTimes) {
  for (const auto& [id, rate] : {std::pair("rodas", "50"), {"rodas3", "50"}, {"owren-zennaro3", "0.05"}}) {
    ProblemText text = forced_reaction(rate);
    text.outputs = {"0", "0.01", "0.7", "0.71", "3", "7.5"};
    expect_the_curves_of_single_runs({id, id}, text, {"generic", "generated", "petsc"});
  }
}

TEST(Lockstep, GivesUpWhereSingleRunsDo) { expect_the_curves_of_single_runs(kFsal, problem_of("robertson")); }

TEST(Lockstep, LeavesOtherMethodsToSingleRuns) {
  const OdeProblem smooth(problem_of("pendulum")), switching(problem_of("bouncing-ball"));
  for (const char* id : {"rk4", "sdirk4"}) EXPECT_FALSE(runs_in_lockstep(PreparedMethod(method_of(id)), smooth)) << id;
  EXPECT_FALSE(runs_in_lockstep(PreparedMethod(method_of("tsitouras5")), switching));
  EXPECT_FALSE(runs_in_lockstep(PreparedMethod(method_of("rodas")), OdeProblem(problem_of("robertson-dae"))));
}

}  // namespace
}  // namespace stagecraft
