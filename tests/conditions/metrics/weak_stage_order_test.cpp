#include "tests/support/methods.h"

namespace stagecraft {
namespace {

TEST(WeakStageOrder, OfPublishedMethods) {
  const std::pair<const char*, double> known[] = {
      {"rk4", 1},          {"radau-iia3", 3},   {"euler", kInfinity}, {"sdirk4", 1},        {"dirk3-4-wso2", 2},
      {"dirk3-4-wso3", 3}, {"dirk4-6-wso3", 3}, {"dirk4-7-wso4", 4},  {"dirk5-12-wso4", 4}, {"dirk5-12-wso5", 5},
      {"ark436l2sa", 2},   {"ros3p", 2},        {"grk4a", 1}};
  for (const auto& [id, order] : known) EXPECT_EQ(value_of(id, "weak_stage_order"), order) << id;
}

// Biswas et al. (2023) show that explicit methods need p + q − 1 stages.
TEST(WeakStageOrder, ExplicitMethodsAreFoundWithTheFewestStages) {
  for (const auto& [p, q] : {std::pair(3, 2), {4, 3}, {4, 4}}) {
    const std::string request =
        fmt::format(R"({{"stages": {}, "order": {}, "constraints": ["weak_stage_order >= {}"]}})", p + q - 1, p, q);
    EXPECT_EQ(value_of(search_for(request, 40).method(), "weak_stage_order"), q);
  }
}

TEST(WeakStageOrder, IsImposedInEachFamilyThatHasIt) {
  for (const char* shape : {R"("stages": 4, "structure": "dirk")", R"("stages": 5)",
                            R"("stages": 4, "family": "rosenbrock")", R"("stages": 5, "family": "ark")"}) {
    const Searched found =
        search_for(fmt::format(R"({{{}, "order": 3, "constraints": ["weak_stage_order >= 3"]}})", shape), 60);
    ASSERT_FALSE(found.candidates.empty()) << shape;
    EXPECT_GE(value_of(found.method(), "weak_stage_order"), 3) << shape;
  }
}

}  // namespace
}  // namespace stagecraft
