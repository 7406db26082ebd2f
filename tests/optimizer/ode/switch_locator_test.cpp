#include "optimizer/ode/switch_locator.h"

#include "tests/optimizer/ode/runs.h"

namespace stagecraft {
namespace {

TEST(SwitchLocator, LetsTheOrderSurvive) {
  // y = eᵗ up to 2, and from then on y′ = 6 − y.
  const std::string jump = scalar_problem("where(y < 2, y, 6 - y)", 1, 0, 2),
                    kink = scalar_problem("min(y, 4 - y)", 1, 0, 2);
  for (const auto& [text, exact] : {std::pair(jump, 6 - 8 * std::exp(-2)), std::pair(kink, 4 - 4 * std::exp(-2))}) {
    for (const char* id : {"rk4", "sdirk4", "rodas4", "gauss2"}) {
      const auto error = [&, text = text, exact = exact](double step) {
        return std::abs(run_to_end(text, id, {.step = step}).y[0] - exact);
      };
      EXPECT_GT(std::log2(error(0.08) / error(0.01)) / 3, 3.6) << id << text;
    }
  }
}

std::string ball(double end, const std::string& event) {
  return fmt::format(
      R"({{"variables": ["x", "v"], "rhs": ["v", "-2"], "initial": [1, 0], "span": [0, {}], "events": [{}]}})", end,
      event);
}
constexpr char kBounce[] = R"({"when": "x", "direction": -1, "set": {"v": "-v/2"}})";

TEST(SwitchLocator, BouncesABall) {
  // It lands at 1, 2, 2.5, 2.75 and so on.
  const FinishedRun run = run_to_end(ball(2.625, kBounce), "dop853", {.tolerance = 1e-6});
  EXPECT_EQ(run.crossings, 3);
  EXPECT_NEAR(run.y[0], 1.0 / 64, 1e-12);
  EXPECT_NEAR(run.y[1], 0, 1e-12);
}

TEST(SwitchLocator, StopsAtAnEvent) {
  const FinishedRun run =
      run_to_end(ball(5, R"({"when": "x - 0.75", "stop": true})"), "tsitouras5", {.tolerance = 1e-6});
  EXPECT_EQ(run.status, RunStatus::kFinished);
  EXPECT_NEAR(run.t, 0.5, 1e-13);
}

TEST(SwitchLocator, SetsVariablesFromTheValuesBefore) {
  const FinishedRun run = run_to_end(ball(2, R"({"at": [2], "set": {"x": "v", "v": "x"}})"), "rk4", {.step = 0.5});
  EXPECT_THAT(run.y, testing::Pointwise(testing::DoubleNear(1e-14), {-4, -3}));
}

TEST(SwitchLocator, SeesAnExcursionInsideOneStep) {
  const std::string text =
      R"({"variables": ["x", "n"], "rhs": ["2 - 2*t", "x > 0.9999"], "initial": [0, 0], "span": [0, 2]})";
  EXPECT_NEAR(run_to_end(text, "rk4", {.step = 2}).y[1], 0.02, 1e-12);
}

TEST(SwitchLocator, SaysWhenEventsPileUpOrASwitchChatters) {
  const FinishedRun pile = run_to_end(ball(5, kBounce), "tsitouras5", {.tolerance = 1e-8});
  EXPECT_THAT(pile.failure, testing::HasSubstr("pile up"));
  EXPECT_NEAR(pile.t, 3, 1e-4);
  const FinishedRun chatter = run_to_end(scalar_problem("-sign(y)", 1, 0, 3), "tsitouras5", {.tolerance = 1e-8});
  EXPECT_THAT(chatter.failure, testing::HasSubstr("chatter"));
  EXPECT_NEAR(chatter.t, 1, 1e-6);
}

TEST(SwitchLocator, KeepsADaeOnItsConstraint) {
  const std::string text =
      R"j({"variables": ["y", "z"], "mass": [1, 0], "rhs": ["z", "z - where(y < 1, 2, y)"], "initial": [0, 2], "span": [0, 1.5]})j";
  EXPECT_THAT(run_to_end(text, "rodas5p", {.tolerance = 1e-10}).y,
              testing::Each(testing::DoubleNear(std::exp(1), 1e-8)));
}

}  // namespace
}  // namespace stagecraft
