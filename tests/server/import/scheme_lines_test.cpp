#include "server/import/scheme_lines.h"

#include "conditions/analysis/diagnosis.h"
#include "server/import/method_file.h"
#include "tests/support/methods.h"

namespace stagecraft {
namespace {

TEST(SchemeLines, AreReadHoweverTheyAreTyped) {
  const double norm = value_of("etd-rk2", "error_norm");
  for (const char* text : {"U = phi(0, h*L) @ y + h*phi(1, h*L) @ N(y)\ny = U + h*phi(2, h*L) @ (N(U) - N(y))\n",
                           "\xEF\xBB\xBFMy method\r\n\r\nc = 1;  % the node\r\nb = 1/c;\r\nU = phi(0, c*h*L) @ y + "
                           "c*h*phi(1, c*h*L) @ N(y);\r\n"
                           "y = phi(0, h*L) @ y + h*phi(1, h*L) @ N(y) + b*h*phi(2, h*L) @ (N(U) - N(y));\r\n",
                           "Parts: A, g\nLinear: A\nParameters: w = 1\nSTEP:\n\tk = h*g(y)  # slope\n\tU = flow(A, h, "
                           "y, k)\n\ty = flow(A, h, y, k, w*(h*g(U) - k))"}) {
    EXPECT_NEAR(value_of(read_method(text), "error_norm"), norm, 1e-15) << text;
  }
  EXPECT_THAT(error_of([] { read_method("k = h*f(y)\ny = y + h*k\n"); }),
              testing::ContainsRegex("Line 2.*powers of h"));
}

TEST(SchemeLines, HaveTheirMisprintNamed) {
  const Method method = read_method(
      "k1 = h*f(y)\nk2 = h*f(y + k1/2)\nk3 = h*f(y + k2/2)\nk4 = h*f(y + k3)\n"
      "y = y + 0.16666667*k1 + 0.33333333*k2 + 0.33833333*k3 + 0.16666667*k4\n");
  Analysis analysis(method);
  const std::vector<Correction> found = diagnose(method, analysis);
  ASSERT_EQ(found.size(), 1U);
  EXPECT_EQ(found[0].given, "0.33833333");
  EXPECT_EQ(found[0].order, 4);
}

}  // namespace
}  // namespace stagecraft
