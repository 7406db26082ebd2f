#include "tests/support/methods.h"

namespace stagecraft {
namespace {

TEST(InternalAmplification, OfTheButcherForm) {
  const std::pair<const char*, double> known[] = {
      {"rk4", 1.675}, {"dormand-prince5", 9.791}, {"ssprk33", 1.692}, {"ssprk104", 4.219}};
  for (const auto& [id, value] : known) EXPECT_NEAR(value_of(id, "internal_amplification"), value, 5e-4) << id;
  // Heun's Q₂ is z/2, and the farthest point of its region has |z|² = 2 + 2√2.
  EXPECT_NEAR(value_of("heun", "internal_amplification"), std::sqrt(2 + std::sqrt(8)) / 2, 1e-10);
  // Backward Euler's Q₁ is z/(1 − z), and |1 − z| = 1 reaches z = 2.
  EXPECT_NEAR(value_of("backward-euler", "internal_amplification"), 2, 1e-10);
}

TEST(InternalAmplification, FollowsTheMethodsOwnRecurrence) {
  const std::string ssp = R"({"low_storage": {"form": "shu-osher", "alpha": [[1], ["3/4", "1/4"], ["1/3", 0, "2/3"]],
                                              "beta": [[1], [0, "1/4"], [0, 0, "2/3"]]}})";
  EXPECT_NEAR(value_of(ssp, "internal_amplification"), 1.596, 5e-4);
  EXPECT_NEAR(value_of(ssp, "internal_amplification_at_zero"), 2.0 / 3, 1e-15);
  EXPECT_NEAR(value_of("carpenter-kennedy4-2n", "internal_amplification"), 4.214, 5e-4);
  EXPECT_EQ(value_of("carpenter-kennedy4-2n", "internal_amplification_at_zero"), 1);
}

TEST(InternalAmplification, IsBoundedAndMinimized) {
  const Searched bounded = search_for(R"({"stages": 4, "order": 4, "minimize": "error_norm",
      "constraints": ["internal_amplification <= 1.7"]})",
                                      12);
  EXPECT_NEAR(value_of(bounded.method(), "internal_amplification"), 1.7, 1e-6);
  EXPECT_LT(bounded.best(), value_of("rk4", "error_norm"));
  const Searched least = search_for(R"({"stages": 3, "order": 3, "minimize": "internal_amplification"})", 12);
  EXPECT_LT(least.best(), value_of("ssprk33", "internal_amplification"));
}

}  // namespace
}  // namespace stagecraft
