#include "tests/support/methods.h"

namespace stagecraft {
namespace {

using testing::HasSubstr;

TEST(MatrixLanguage, FollowsNumPy) {
  const std::pair<const char*, double> on_rk4[] = {
      {"b @ A @ c^2", 1.0 / 12},
      {"b * c @ A @ c", 1.0 / 8},  // (b * c) @ A, as * and @ bind alike
      {"-b @ c / 2", -0.25},
      {"b @ transpose(A) @ c", 11.0 / 24},
      {"1 - b @ solve(eye + A, ones)", 0.375},  // R(−1)
      {"sum(A[4,:]) + sum(A[:,1])", 1.5},
      {"sum(c[2:4]) + 10 * sum(c[:2]) + 100 * sum(c[4:])", 107},
      {"(A @ c)[4] + c[2:3][1]", 1},
      {"trace(A[2:4,1:3])", 2},
      {"sum(A[2:3,:] @ transpose(A[2:4,:]))", 0.5},
      {"norm(diag(b) @ A + transpose(A) @ diag(b) - outer(b, b))^2", 31.0 / 324},
      {"sum(eye(3) @ ones(3))", 3}};
  for (const auto& [text, value] : on_rk4) EXPECT_NEAR(value_of("rk4", text), value, 1e-15) << text;
  EXPECT_NEAR(value_of("radau-iia3", "norm(solve(A, A) - eye) + abs(b @ solve(A, ones) - 1)"), 0, 1e-80);
  EXPECT_NEAR(value_of("sbdf2", "alpha @ ones + ones[0] + alpha[1:2][0]"), -1, 1e-15);
}

TEST(MatrixLanguage, AWrongShapeNamesTheColumnBothShapesAndTheRule) {
  const auto error = [](const char* text) { return error_of([=] { value_of("rk4", text); }); };
  EXPECT_THAT(error("sum(A @ c[1:3])"),
              HasSubstr("column 7: cannot multiply a 4×4 matrix by a vector of 3. @ needs the last size"));
  EXPECT_THAT(error("sum(A * c)"),
              HasSubstr("column 7: a 4×4 matrix and a vector of 4 differ in shape. * works entry"));
  EXPECT_THAT(error("2 @ c"), HasSubstr("a number by a vector of 4"));
  EXPECT_THAT(error("sum(solve(A[1:2,:], b))"),
              HasSubstr("column 5: solve takes a square matrix, and a vector or matrix with as many rows, but got a "
                        "2×4 matrix and a vector of 4"));
  EXPECT_THAT(error("A @ c"), HasSubstr("not a vector of 4"));
  EXPECT_THAT(error("sum(c[3:2])"), HasSubstr("range is empty"));
  EXPECT_THAT(error("sum(c[2:5])"), HasSubstr("index 5 of c is out of range"));
  EXPECT_THAT(error("sum(eye(1000))"), HasSubstr("from 1 to 130"));
}

TEST(MatrixLanguage, ASingularSolveHasNoValue) {
  EXPECT_TRUE(std::isnan(value_of("rk4", "b @ solve(A, ones)")));
  EXPECT_TRUE(std::isnan(value_of("gauss3", "b @ solve(outer(b, c) + outer(c, b), ones)")));
}

TEST(MatrixLanguage, WorkIsLimited) {
  std::string text = "eye(130)";
  for (int k = 0; k < 20; ++k) text += " @ eye(130)";
  EXPECT_THAT(error_of([&] { value_of("rk4", "sum(" + text + ")"); }), HasSubstr("multiplications"));
}

}  // namespace
}  // namespace stagecraft
