#include "tests/support/methods.h"

namespace stagecraft {
namespace {

TEST(NearIntegrable, PublishedMethodsHaveTheirGeneralizedOrders) {
  const std::map<std::string, std::vector<int>> orders{{"verlet", {2, 2, 2}}, {"saba2", {4, 2, 2}},
                                                       {"saba4", {8, 2, 2}},  {"aba104", {10, 4, 4}},
                                                       {"aba864", {8, 6, 4}}, {"aba1064", {10, 6, 4}}};
  for (const auto& [id, expected] : orders) {
    for (int k = 1; k <= 3; ++k)
      EXPECT_EQ(value_of(id, fmt::format("near_integrable_order({})", k)), expected[k - 1]) << id;
  }
}

// The indices and the trees share no code.
TEST(NearIntegrable, FallsToTheClassicalOrder) {
  for (const char* id : {"symplectic-euler", "ruth", "forest-ruth", "yoshida6a", "blanes-moan-s10"})
    EXPECT_EQ(value_of(id, "near_integrable_order(8)"), value_of(id, "order")) << id;
}

TEST(NearIntegrable, GaussNodesAreFoundFromRandomStarts) {
  const Searched found = search_for(R"j({"family": "splitting", "stages": 5, "order": 2, "require": ["symmetric"],
      "constraints": ["near_integrable_order(1) >= 8"], "minimize": "near_integrable_error(1e-3)"})j",
                                    200);
  EXPECT_NEAR(value_of(found.method(), "drift[1]"), (1 - std::sqrt((3 + 2 * std::sqrt(1.2)) / 7)) / 2, 1e-14);
  EXPECT_DOUBLE_EQ(found.best(), value_of("saba4", "near_integrable_error(1e-3)"));
}

}  // namespace
}  // namespace stagecraft
