#include "optimizer/improve/controller_tuning.h"

#include <gmock/gmock.h>

namespace stagecraft {
namespace {

TEST(ControllerTuning, FindsTheLeastScoreAmongStableControllers) {
  for (const uint64_t seed : {1, 2, 3}) {
    Random random(seed);
    const auto score = [](const ControllerGains& g) {
      return std::pow(g.present - 0.6, 2) + std::pow(g.previous + 0.1, 2) + std::pow(g.safety - 1.1, 2);
    };
    ControllerGains gains{0.85, -0.2, 0.9};
    for (int step = 0; step < 400; ++step) gains = better_gains(gains, score, 0.35, random);
    EXPECT_NEAR(gains.present, 0.6, 0.08);
    EXPECT_NEAR(gains.previous, -0.1, 0.08);
    EXPECT_THAT(gains.safety, testing::AllOf(testing::Gt(0.95), testing::Le(0.98)));
  }
}

}  // namespace
}  // namespace stagecraft
