#include "tests/support/methods.h"

namespace stagecraft {
namespace {

TEST(MultistepRk, ClassicalMethodsHaveTheirTextbookValues) {
  EXPECT_NEAR(value_of("adams-bashforth3", "real_interval"), 6.0 / 11, 1e-9);
  EXPECT_NEAR(value_of("adams-bashforth3", "imaginary_interval"), 12 / (5 * std::sqrt(11)), 1e-9);
  EXPECT_EQ(value_of("adams-bashforth2", "imaginary_interval"), 0);
  EXPECT_NEAR(value_of("adams-moulton3", "real_interval"), 6, 1e-8);
  EXPECT_EQ(value_of("bdf2", "stability_angle"), 90);
  EXPECT_NEAR(value_of("bdf3", "stability_angle"), 86.03, 0.005);
  EXPECT_NEAR(value_of("ssp-lmm43", "error_norm"), 1.039230, 1e-6);
  EXPECT_NEAR(value_of("ssp-tsrk32", "ssp_coefficient"), std::sqrt(6), 1e-9);
}

TEST(MultistepRk, WithOneStepItIsARungeKuttaMethod) {
  const std::string tableau = R"("A": [[], [1], ["1/4", "1/4"]], "b": ["1/6", "1/6", "2/3"]})";
  for (const char* metric :
       {"order", "error_norm", "next_error_norm", "real_interval", "imaginary_interval", "ssp_coefficient"}) {
    EXPECT_NEAR(value_of(R"({"family": "multistep-rk", "theta": [1], )" + tableau, metric),
                value_of("{" + tableau, metric), 1e-8)
        << metric;
  }
}

TEST(MultistepRk, TheExplicitTwoStepMethodOfOrderThreeIsNotZeroStable) {
  const std::string method = R"({"family": "multistep-rk", "theta": [5, -4], "b_hat": [2], "b": [4]})";
  EXPECT_EQ(value_of(method, "order"), 3);
  EXPECT_EQ(value_of(method, "zero_stable"), 0);
}

TEST(MultistepRk, NamesABlockOfTheWrongShape) {
  EXPECT_THAT(error_of([] { method_of(R"({"family": "multistep-rk", "theta": [0, 1], "D": [[1]], "b": [1]})"); }),
              testing::HasSubstr("/D: D must be 1 rows of 2 entries"));
}

// Bresten et al. (2017).
TEST(MultistepRk, RandomStartsReachThePublishedSspCoefficients) {
  const std::tuple<int, int, int, double> rows[] = {{5, 1, 2, 0.75},    {6, 1, 3, 0.582822}, {10, 1, 5, 0.282185},
                                                    {2, 3, 3, 0.55019}, {3, 3, 4, 0.38794},  {2, 4, 5, 0.21354}};
  for (const auto& [steps, stages, order, effective] : rows) {
    const std::string request = fmt::format(
        R"({{"family": "multistep-rk", "steps": {}, "stages": {}, "order": {}, "maximize": "ssp_coefficient"}})", steps,
        stages, order);
    EXPECT_NEAR(search_for(request, 20).best() / stages, effective, 1e-5) << request;
  }
}

}  // namespace
}  // namespace stagecraft
