#include "conditions/families/common/defect_conditions.h"

#include "tests/support/methods.h"

namespace stagecraft {
namespace {

TEST(DefectConditions, HoldUpToTheOrderOfAPublishedMethod) {
  struct Case {
    const char* id;
    std::vector<int> stage_orders;
    int order;
  };
  const Case cases[] = {{"rk4", {1, 1, 1, 1}, 4},
                        {"dormand-prince5", {3, 1, 3, 3, 3, 3, 3}, 5},
                        {"gauss3", {3, 3, 3}, 6},
                        {"dop853", {4, 1, 2, 3, 3, 4, 4, 4, 4, 4, 4, 4}, 8}};
  const Precision precision(40);
  for (const auto& [id, stage_orders, order] : cases) {
    const Coefficients method = method_of(id).evaluate();
    AssumedTableau tableau{method.matrix("A"), method.vector("b"), stage_orders, false};
    tableau.stage_orders.resize(tableau.b.size(), stage_orders.back());
    EXPECT_LT(largest_magnitude(defect_conditions(tableau, order)), 1e-13) << id;
    EXPECT_GT(largest_magnitude(defect_conditions(tableau, order + 1)), 1e-3) << id;
  }
}

// The candidates are verified on the conditions of the trees, which share nothing with those that the starts solved.
TEST(DefectConditions, LeadToHighOrdersWithFewStages) {
  for (const auto& [request, order] : {std::pair(R"({"stages": 8, "order": 8, "structure": "dirk"})", 8),
                                       std::pair(R"({"stages": 15, "order": 9})", 9)}) {
    for (const int seed : {1, 2, 3})
      EXPECT_EQ(value_of(search_for(request, 40, seed).method(), "order"), order) << request;
  }
}

}  // namespace
}  // namespace stagecraft
