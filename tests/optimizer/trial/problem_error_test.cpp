#include "optimizer/trial/problem_error.h"

#include "tests/support/methods.h"

namespace stagecraft {
namespace {

const std::string kQuadrature = R"j({"variables": ["y"], "rhs": ["cos(t)"], "initial": [0], "span": [0, 3]})j";

double problem_error(const std::string& method, const std::string& problem, double tolerance) {
  Analysis analysis(method_of(method));
  return double(analysis.measure(*problem_error_metric({problem_of(problem)}, tolerance)).value());
}

TEST(ProblemError, FollowsTheErrorConstants) {
  // The steps are set by the trapezoidal rule, which Heun's method is on a quadrature.
  EXPECT_NEAR(problem_error("heun", kQuadrature, 1e-5), 1e-5, 0.25e-5);
  EXPECT_NEAR(problem_error("heun", kQuadrature, 1e-5) / problem_error("midpoint", kQuadrature, 1e-5), 2, 1e-3);
}

// On y′ = λy the error is that of R(z): z³/6 in each step for Heun's method, and z³/12 for the trapezoidal rule.
TEST(ProblemError, CarriesLocalErrorsAlongTheFlow) {
  const std::string rotation = R"j({"variables": ["u", "v"], "rhs": ["v", "-u"], "initial": [1, 0], "span": [0, 7]})j";
  EXPECT_NEAR(problem_error("heun", rotation, 1e-4) / problem_error("gauss1", rotation, 1e-4), 2, 0.01);
}

// Explicit Runge–Kutta methods take their steps in lanes. The same method in another family takes them one by one.
TEST(ProblemError, IsTheSameInEveryFamily) {
  const std::string pendulum =
      R"j({"variables": ["q"], "acceleration": ["-sin(q)"], "initial": [2, 0], "span": [0, 7]})j";
  const std::string twin = R"({"family": "prk", "A": [[0, 0], [1, 0]], "b": ["1/2", "1/2"],
                               "A_hat": [[0, 0], [1, 0]], "b_hat": ["1/2", "1/2"]})";
  EXPECT_NEAR(problem_error("heun", pendulum, 1e-3) / problem_error(twin, pendulum, 1e-3), 1, 1e-8);
}

TEST(ProblemError, LeadsTheSearchToTheMethodThatSuitsTheProblem) {
  const Searched found = search_for(
      R"({"stages": 2, "order": 2, "minimize": "problem_error", "tolerance": 1e-5, "problems": [)" + kQuadrature + "]}",
      8);
  EXPECT_NEAR(value_of(found.method(), "c[2]"), 2.0 / 3, 2e-3);
  EXPECT_LT(found.best(), 1e-7);
}

TEST(ProblemError, SaysWhatItLacks) {
  const auto error = [](const std::string& request) { return error_of([&] { search_for(request, 1); }); };
  EXPECT_THAT(error(R"({"stages": 2, "order": 2, "minimize": "problem_error"})"), testing::HasSubstr("\"problems\""));
  EXPECT_THAT(
      error(R"({"family": "rkn", "stages": 2, "order": 2, "minimize": "problem_error", "problems": ["robertson"]})"),
      testing::HasSubstr("/problems/0: The family rkn needs"));
}

}  // namespace
}  // namespace stagecraft
