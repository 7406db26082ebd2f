#include "conditions/families/rosenbrock/dae_conditions.h"
#include "tests/support/methods.h"

namespace stagecraft {
namespace {

// Hairer and Wanner, Solving ODEs II, VI.4.
TEST(Dae, TheConditionsHaveTheirKnownCounts) {
  const Coefficients c = method_of("ros3p").evaluate();
  DaeConditions conditions(c, c.vector("b"));
  size_t total = 0;
  int order = 0;
  for (const size_t expected : {1, 2, 5, 13, 40, 130}) EXPECT_EQ(total += conditions.all(++order).size(), expected);
}

TEST(Dae, PublishedMethodsHaveTheirOrdersAndNorms) {
  for (const auto& [id, order, norm] : std::vector<std::tuple<std::string, int, double>>{{"grk4a", 2, 1.418460e-3},
                                                                                         {"ros3p", 3, 6.199080e-1},
                                                                                         {"ros34pw2", 3, 3.094912e-1},
                                                                                         {"rodas3", 3, 1.341195e-1},
                                                                                         {"rodas4", 4, 4.321809e-2},
                                                                                         {"rodas5p", 5, 2.027707e-1}}) {
    EXPECT_EQ(value_of(id, "dae_order"), order) << id;
    EXPECT_NEAR(value_of(id, "dae_error_norm") / norm, 1, 1e-5) << id;
  }
  EXPECT_EQ(value_of("rodas4", "embedded_dae_order"), 3);
  EXPECT_EQ(value_of("rodas4", "embedded_stiffly_accurate"), 1);
  EXPECT_EQ(value_of("ros34pw2", "embedded_stiffly_accurate"), 0);
}

TEST(Dae, AMethodThatDoesNotDampErrorsHasNoOrder) {
  EXPECT_EQ(value_of(R"({"family": "rosenbrock", "alpha": [[0]], "gamma": [["1/2"]], "b": [1]})", "dae_order"), 0);
  EXPECT_EQ(value_of(R"({"family": "rosenbrock", "alpha": [[0]], "gamma": [[1]], "b": [1]})", "dae_order"), 1);
}

TEST(Dae, ADesignHasTheOrderThatItAsksFor) {
  const Method method = search_for(R"({"family": "rosenbrock", "stages": 3, "order": 3, "dae_order": 3})", 50).method();
  EXPECT_EQ(value_of(method, "dae_order"), 3);
  EXPECT_THAT(error_of([] { search_for(R"({"family": "rosenbrock", "stages": 3, "order": 2, "dae_order": 3})", 1); }),
              testing::HasSubstr("/dae_order: dae_order is 3, but cannot exceed 2"));
}

}  // namespace
}  // namespace stagecraft
