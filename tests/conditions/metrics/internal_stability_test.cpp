#include "tests/support/methods.h"

namespace stagecraft {
namespace {

TEST(InternalRInfinity, OfPublishedMethods) {
  for (const char* id : {"esdirk436l2sa", "sdirk4", "gauss3", "dirk3-4-wso2"})
    EXPECT_EQ(value_of(id, "internal_r_infinity"), 0) << id;
  EXPECT_NEAR(value_of("ark436l2sa", "internal_r_infinity"), 0.774208, 1e-6);
  EXPECT_EQ(value_of("lobatto-iiia3", "internal_r_infinity"), 1);
  EXPECT_EQ(value_of("rk4", "internal_r_infinity"), kInfinity);
  EXPECT_NEAR(value_of("rodas", "internal_r_infinity - max(abs(1 - alpha @ solve(alpha + gamma, ones))[2:])"), 0,
              1e-12);
}

TEST(InternalRInfinity, IsImposedWithOrWithoutATrapezoidalStage) {
  for (const char* constraints :
       {R"("internal_r_infinity <= 0.1")", R"("internal_r_infinity == 0", "stage_order >= 2")"}) {
    const Searched found = search_for(fmt::format(R"({{"stages": 5, "order": 3, "structure": "esdirk",
        "require": ["stiffly_accurate"], "constraints": [{}]}})",
                                                  constraints),
                                      30);
    ASSERT_FALSE(found.candidates.empty()) << constraints;
    EXPECT_LE(value_of(found.method(), "max(abs(solve(eye + 1e30 * A, ones))[3:])"), 0.1 + 1e-12);
  }
}

}  // namespace
}  // namespace stagecraft
