#include "optimizer/ode/problem_scope.h"

#include "tests/optimizer/ode/runs.h"

namespace stagecraft {
namespace {

double slope_at(const std::string& rhs, double y, const std::string& more = "") {
  return first_slope(scalar_problem(rhs, y, 0, 1, more))[0];
}

TEST(ProblemScope, FollowsPython) {
  EXPECT_EQ(slope_at("mod(y, 3)", -1), 2);
  EXPECT_EQ(slope_at("mod(y, -3)", 1), -2);
  EXPECT_EQ(slope_at("floor(y)", -1.5), -2);
  EXPECT_EQ(slope_at("(y < 2) + 2*(y <= 2) + 4*(y > 2) + 8*(y >= 2)", 2), 10);
  EXPECT_EQ(slope_at("where(0 < y < 1 or not y < 5 and y < 7, 3, 4)", 6), 3);
  EXPECT_EQ(slope_at("where(y > 0, log(y), 7)", -1), 7);
}

TEST(ProblemScope, LetsUsersOwnNamesWin) {
  for (const std::string name : {"mod", "floor", "where", "and", "or", "not", "sum", "erf"}) {
    EXPECT_EQ(slope_at(name + " - 2*y + 3*" + name, 1, R"(, "parameters": {")" + name + R"(": 5})"), 18) << name;
    EXPECT_EQ(slope_at("y*" + name, 2, R"(, "definitions": {")" + name + R"(": "y + 1"})"), 6) << name;
  }
  EXPECT_EQ(slope_at("mod(y, 2)", 5, R"j(, "definitions": {"mod(a, b)": "a*b"})j"), 10);
}

TEST(ProblemScope, SumsOverAnIndex) {
  EXPECT_THAT(
      first_slope(
          R"j({"variables": ["x"], "points": 3, "parameters": {"m": [1, 10, 100]}, "initial": ["i^2"], "span": [0, 1],
    "rhs": ["sum(m[j]*(x[j] - x[i]) for j in 1:3 if j != i)"]})j"),
      testing::ElementsAre(830, 497, -58));
}

TEST(ProblemScope, GivesEachArrayItsOwnBoundary) {
  EXPECT_THAT(
      first_slope(
          R"j({"variables": ["u", "v"], "points": 2, "boundary": [[10, 20], ["v[1]", 40]], "initial": ["i", "2 + i"],
    "span": [0, 1], "rhs": ["u[i-1] + u[i+1]", "v[i-1] + v[i+1]"]})j"),
      testing::ElementsAre(12, 21, 7, 43));
}

}  // namespace
}  // namespace stagecraft
