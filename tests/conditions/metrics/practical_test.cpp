#include "conditions/metrics/practical.h"

#include "tests/support/methods.h"

namespace stagecraft {
namespace {

using testing::Contains, testing::ElementsAre, testing::IsEmpty;

std::vector<std::string> cures(const std::vector<Defect>& found) {
  std::vector<std::string> all;
  all.reserve(found.size());
  for (const Defect& defect : found) all.push_back(defect.cure);
  return all;
}

std::vector<std::string> cures(const std::string& method) {
  Analysis analysis(method_of(method));
  return cures(defects(analysis));
}

TEST(Practical, MethodsThatSolversShipPass) {
  for (const char* id : {"rk4", "bogacki-shampine3", "cash-karp", "dormand-prince5", "tsitouras5", "bogacki-shampine5",
                         "verner6-robust", "verner7-efficient", "dop853", "ssprk104", "niegemann4-14", "sdirk4",
                         "esdirk436l2sa", "radau-iia3", "ark324l2sa", "ark436l2sa", "rodas4", "rodas5p", "rkn8"}) {
    EXPECT_THAT(cures(id), IsEmpty()) << id;
    EXPECT_EQ(value_of(id, "practical"), 1) << id;
  }
}

TEST(Practical, KnownDefectsAreNamed) {
  EXPECT_THAT(cures("fehlberg8"), Contains("estimator_quadrature >= 0.01"));
  EXPECT_THAT(cures("ros3p"), ElementsAre("estimator_linear >= 0.05"));
  EXPECT_THAT(cures("stagecraft5-8"), ElementsAre("next_error_norm <= 20*error_norm"));
  EXPECT_THAT(cures("stagecraft-esdirk4"), ElementsAre("internal_r_infinity <= 1"));
  EXPECT_THAT(cures(R"({"A": [[], ["1/2000"]], "b": [-999, 1000]})"),
              ElementsAre("node_gap >= 0.001", "weight_norm <= 12"));
  EXPECT_THAT(cures(R"({"A": [[], [2]], "b": ["3/4", "1/4"]})"), ElementsAre("node_excess <= 0.05"));
}

TEST(Practical, NodeMetricsIgnoreRepeatedNodes) {
  EXPECT_EQ(value_of("rk4", "node_gap"), 0.5);
  EXPECT_EQ(value_of("tsitouras5", "node_excess"), 0);
  EXPECT_NEAR(value_of("esdirk436l2sa", "node_excess"), 0.04, 1e-12);
}

TEST(Practical, EachCureAndTheRequirementRemoveTheWarnings) {
  const std::string obvious = R"({"stages": 5, "order": 3, "embedded_order": 2, "structure": "esdirk",
      "require": ["l_stable", "stiffly_accurate"], "minimize": "error_norm"})";
  const std::vector<std::string> first = cures(search_for(obvious, 12).candidates.at(0).warnings);
  ASSERT_THAT(first, testing::Not(IsEmpty()));
  Request cured = request_of(obvious), required = cured;
  cured.constraints = first;
  for (const std::string& cure : cures(search_for(cured, 12).candidates.at(0).warnings))
    EXPECT_THAT(first, testing::Not(Contains(cure)));
  required.shape.require.emplace_back("practical");
  EXPECT_THAT(cures(search_for(required, 12).candidates.at(0).warnings), IsEmpty());
}

}  // namespace
}  // namespace stagecraft
