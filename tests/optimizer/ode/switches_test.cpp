#include "optimizer/ode/switches.h"

#include "conditions/core/random.h"
#include "tests/optimizer/ode/runs.h"

namespace stagecraft {
namespace {

TEST(Switches, InTimeAloneAreFoundHoweverShortThePulse) {
  Random random(3);
  for (int trial = 0; trial < 20; ++trial) {
    const double at = 1 + 98 * random.uniform(), width = std::pow(10, -1 - 7 * random.uniform());
    const std::string shapes[] = {fmt::format("where(t > {0} and t < {0} + {1}, 1/{1}, 0)", at, width),
                                  fmt::format("max(0, 1 - abs(t - {0})/{1})/{1}", at, width),
                                  fmt::format("((t - {0})^2 < {1}^2)/(2*{1})", at, width)};
    const bool is_backward = trial % 2 == 1;
    const FinishedRun run =
        run_to_end(scalar_problem(shapes[trial % 3], 0, is_backward ? 100 : 0, is_backward ? 0 : 100), "tsitouras5",
                   {.tolerance = 1e-8});
    // The ends of the pulse are rounded to doubles.
    EXPECT_NEAR(run.y[0], is_backward ? -1 : 1, 1e-12 + 1e-13 / width) << shapes[trial % 3];
  }
}

TEST(Switches, RepeatWithMod) {
  const FinishedRun run = run_to_end(scalar_problem("mod(t, 7) < 0.001", 0, 0.5, 100), "rk4", {.step = 99.5});
  EXPECT_NEAR(run.y[0], 0.014, 1e-12);
  EXPECT_EQ(run.crossings, 28);
}

}  // namespace
}  // namespace stagecraft
