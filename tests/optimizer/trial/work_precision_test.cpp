#include "optimizer/trial/work_precision.h"

#include "tests/support/methods.h"

namespace stagecraft {
namespace {

TEST(WorkPrecisionCurve, FollowsItsLineOnlyBetweenItsPoints) {
  const WorkPrecisionCurve curve({{100, 1e-6}, {200, 1e-7}, {400, 1e-8}, {800, 1e-9}}, {1e-9, 1e-3});
  EXPECT_NEAR(std::exp(curve.log_work({1e-8, 1e-6})), 200, 1e-6);
  EXPECT_NEAR(std::exp(curve.log_work({1e-5, 1e-3})), 100, 1e-6);
}

TEST(WorkPrecisionCurve, CostsItsCheapestRunIfAllAreExact) {
  const WorkPrecisionCurve curve({{16, 1e-15}, {32, 1e-15}}, {1e-7, 1e-5});
  EXPECT_NEAR(std::exp(curve.log_work({1e-7, 1e-5})), 16, 1e-9);
}

TEST(WorkPrecisionCurve, RecommendsNoRunThatWasOnlyLucky) {
  const WorkPrecisionCurve curve({{100, 5e-7}, {200, 3e-6}, {400, 4e-7}, {800, 1e-8}}, {1e-8, 1e-4});
  EXPECT_EQ(curve.run_for(1e-6)->work, 400);
  EXPECT_EQ(curve.run_for(1e-9), nullptr);
}

}  // namespace
}  // namespace stagecraft
