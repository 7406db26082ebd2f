#include "tests/support/methods.h"

namespace stagecraft {
namespace {

// The values are those of Blanes, Casas and Sanz-Serna (2014).
TEST(MonteCarlo, VerletHasItsClosedForm) {
  for (const double h : {0.5, 1.0, 1.9})
    EXPECT_NEAR(value_of("verlet", fmt::format("hmc_error({})", h)), std::pow(h, 4) / (32 - 8 * h * h), 1e-7);
  EXPECT_EQ(value_of("verlet", "hmc_error(2.1)"), kInfinity);
}

TEST(MonteCarlo, ThePublishedThreeStageMethodComesBack) {
  const Method best =
      search_for(
          R"j({"family": "splitting", "stages": 4, "order": 2, "require": ["symmetric"], "minimize": "hmc_error(3)"})j",
          60)
          .method();
  EXPECT_NEAR(value_of(best, "max(kick[1], drift[4])"), 0.11888, 1e-5);
  EXPECT_NEAR(value_of(best, "oscillator_interval"), 4.66, 1e-2);
}

}  // namespace
}  // namespace stagecraft
