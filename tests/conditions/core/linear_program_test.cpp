#include "conditions/core/linear_program.h"

#include <gtest/gtest.h>

#include <numeric>

#include "conditions/core/random.h"

namespace stagecraft {
namespace {

TEST(LinearProgram, SolvesWhatIsFeasibleAndRefusesWhatASeparatingRowRulesOut) {
  Random random(3);
  for (int trial = 0; trial < 200; ++trial) {
    const int m = 1 + random.below(6), n = m + random.below(8);
    std::vector<double> known(n), b;
    for (double& entry : known) entry = random.below(2) ? random.uniform() : 0;
    std::vector a(m, known);
    for (int i = 0; i < m; ++i) {
      for (double& entry : a[i]) entry = i == 0 ? random.uniform() : random.normal();
      b.push_back(std::inner_product(known.begin(), known.end(), a[i].begin(), 0.0));
    }
    const auto x = nonnegative_solution(a, b, 1e-12);
    ASSERT_TRUE(x);
    for (int i = 0; i < m; ++i) EXPECT_NEAR(std::inner_product(x->begin(), x->end(), a[i].begin(), 0.0), b[i], 1e-10);
    b[0] = -0.01;
    EXPECT_FALSE(nonnegative_solution(a, b, 1e-12));
  }
}

}  // namespace
}  // namespace stagecraft
