#include "optimizer/numerics/normal_equations.h"

#include <gmock/gmock.h>

#include <cmath>

namespace stagecraft {
namespace {

TEST(RankRevealing, KeepsTinyPivotsThatStandClearOfRounding) {
  const std::vector<double> pivots{1, 1e-3, 1e-6, 2e-9, 7e-12, 1e-16, 3e-17};
  std::vector<double> rows(pivots.size() * pivots.size());
  for (size_t k = 0; k < pivots.size(); ++k) rows[k * pivots.size() + k] = pivots[k];
  EXPECT_EQ(RankRevealing(rows, 7).rank(), 5);
  EXPECT_EQ(RankRevealing(rows, 7, 1e-9).rank(), 4);
}

TEST(RankRevealing, GivesTheShortestSolutionOfDependentRows) {
  const RankRevealing factors({1, 2, 2, 2, 4, 4}, 3);
  EXPECT_THAT(factors.solve({9, 18}), testing::Pointwise(testing::DoubleNear(1e-14), {1.0, 2.0, 2.0}));
  EXPECT_EQ(factors.null_space().size(), 2U);
}

}  // namespace
}  // namespace stagecraft
