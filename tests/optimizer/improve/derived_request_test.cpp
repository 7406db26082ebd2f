#include "optimizer/improve/derived_request.h"

#include "optimizer/problem/fit.h"
#include "tests/support/methods.h"

namespace stagecraft {
namespace {

// Not by GRK4A, whose |R(∞)| of 0.995 is beyond the 0.99 that a design for DAEs allows.
TEST(DerivedRequest, IsMetByTheMethodItself) {
  for (const char* id : {"tsitouras5", "esdirk436l2sa", "radau-iia2", "ssprk54", "carpenter-kennedy4-2n", "rodas3",
                         "rkn4", "aba864", "blanes-moan-s6", "ark324l2sa", "ssp-lmm43", "sbdf2", "verner6-dverk",
                         "ros3p", "kennedy4-2r", "owren-zennaro3"}) {
    const Method method = method_of(id);
    Search search(request_to_beat(method, false));
    const std::vector<Candidate> given = search.candidates({}, 1);
    ASSERT_EQ(given.size(), 1) << id << ": " << join(search.request().constraints);
    EXPECT_NEAR(value_of(given[0].method, "error_norm") / value_of(method, "error_norm"), 1, 1e-5) << id;
  }
}

TEST(DerivedRequest, KeepsWhatAnErrorNormWouldSpend) {
  const Request request = request_to_beat(method_of("esdirk436l2sa"), false);
  EXPECT_EQ(request.shape.structure, "esdirk");
  EXPECT_EQ(request.shape.option("dense_order", 0), 4);
  EXPECT_THAT(request.shape.require, testing::IsSupersetOf({"practical", "l_stable", "embedded_l_stable", "fsal"}));
  EXPECT_THAT(request.constraints, testing::IsSupersetOf({"stage_order >= 2", "internal_r_infinity <= 0"}));
}

TEST(DerivedRequest, BoundsEveryNumberThatItsMetricAsksToPreserve) {
  for (const char* id : {"ssprk54", "sbdf2"}) {
    const Method method = method_of(id);
    const std::string constraints = join(request_to_beat(method, false).constraints, "\n") + "\n";
    Analysis analysis(method);
    int bounded = 0;
    for (const Metric& metric : method.family->metrics()) {
      const Preservation& rule = metric.in_improve;
      const bool is_plain =
          rule.kind == Preservation::Kind::kPreserved && rule.replaced_by.empty() && !rule.needs_low_storage;
      if (!is_plain || metric.type != Metric::Type::kNumber || !metric.parameters.empty()) continue;
      const double value = double(analysis.measure(metric).value_or(0));
      if (metric.better == Better::kNeither || value == 0 || value == kInfinity) continue;
      EXPECT_THAT(constraints, testing::HasSubstr(metric.name + (metric.better == Better::kLarger ? " >= " : " <= ")))
          << id;
      ++bounded;
    }
    EXPECT_GE(bounded, 2) << id;
  }
}

TEST(DerivedRequest, KeepsALastNodeAtTheEndOfTheStep) {
  const auto constraints = [](const char* id) { return request_to_beat(method_of(id), false).constraints; };
  EXPECT_THAT(constraints("verner8-efficient"), testing::Contains("c[13] == 1"));
  EXPECT_THAT(constraints("cash-karp"), testing::Not(testing::Contains("c[6] == 1")));
}

TEST(DerivedRequest, ListsWhatAReplacementGivesUp) {
  const std::vector<Concession> lost = concessions(method_of("ssprk33"), method_of("ralston3"));
  EXPECT_THAT(lost, testing::Contains(testing::Field(&Concession::metric, "ssp_coefficient")));
  EXPECT_TRUE(concessions(method_of("rk4"), method_of("rk4")).empty());
}

}  // namespace
}  // namespace stagecraft
