#include "conditions/expression/eigenvalue.h"

#include "tests/support/methods.h"

namespace stagecraft {
namespace {

TEST(Eigenvalue, OfTheSecondDifferenceIsKnown) {
  const Matrix m = make_matrix(6, [](int i, int j) { return i == j ? 2 : std::abs(i - j) == 1 ? -1 : 0; });
  EXPECT_LT(abs(least_eigenvalue(m).value() - (2 - 2 * cos(Real::pi() / 7))), 1e-95);
}

TEST(Eigenvalue, ServesAsAnObjectiveAndYieldsToAUsersName) {
  // The symmetric part of [0 0; c 0] has the eigenvalues ±c/2.
  EXPECT_NEAR(
      search_for(
          R"j({"stages": 2, "order": 2, "constraints": ["max_eigenvalue(tril(A) + triu(A)) <= 0.4"], "maximize": "c[2]"})j",
          10)
          .best(),
      0.8, 1e-9);
  EXPECT_NEAR(
      search_for(R"({"stages": 2, "order": 2, "definitions": {"tril": "(c[2] - 0.3)^2 + 1"}, "minimize": "tril"})", 10)
          .best(),
      1, 1e-9);
}

}  // namespace
}  // namespace stagecraft
