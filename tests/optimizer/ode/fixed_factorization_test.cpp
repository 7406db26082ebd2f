#include "optimizer/ode/fixed_factorization.h"

#include "tests/support/methods.h"

namespace stagecraft {
namespace {

FixedFactorization factorization_of(const std::string& text) {
  OdeProblem problem(problem_of(text));
  return {problem, jacobian_pattern(problem)};
}

// In the given order, the first pivot would fill the whole matrix.
TEST(FixedFactorization, LeavesAnArrowMatrixWithoutFill) {
  const FixedFactorization lu = factorization_of(R"({"variables": ["h", "a", "b", "c", "d"],
      "rhs": ["a + b + c + d - h", "h - a", "h - b", "h - c", "h - d"], "initial": [1, 0, 0, 0, 0], "span": [0, 1]})");
  EXPECT_EQ(lu.columns.size(), 13);
}

TEST(FixedFactorization, HasRoomForEveryProductOfTheElimination) {
  for (const char* name : {"burgers", "robertson-dae", "detest-c5"}) {
    const FixedFactorization lu = factorization_of(name);
    for (int i = 0; i < lu.size(); ++i) {
      for (int e = lu.starts[i]; e < lu.diagonals[i]; ++e) {
        const int k = lu.columns[e];
        for (int above = lu.diagonals[k] + 1; above < lu.starts[k + 1]; ++above)
          ASSERT_EQ(lu.columns.at(lu.slot_in_order(i, lu.columns[above])), lu.columns[above]) << name;
      }
    }
  }
}

}  // namespace
}  // namespace stagecraft
