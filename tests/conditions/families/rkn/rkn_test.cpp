#include "tests/support/methods.h"

namespace stagecraft {
namespace {

TEST(NystromPairs, PublishedOnesHaveTheirNorms) {
  for (const auto& [id, evaluations, norm, embedded] :
       std::vector<std::tuple<std::string, int, double, double>>{{"rkn4", 3, 1.813682e-3, 5.633683e-2},
                                                                 {"rkn6", 5, 1.164298e-4, 6.296092e-4},
                                                                 {"rkn8", 8, 1.169987e-6, 1.629354e-4},
                                                                 {"rkn12", 17, 2.103787e-10, 2.245268e-8}}) {
    EXPECT_EQ(value_of(id, "evaluations"), evaluations) << id;
    EXPECT_NEAR(value_of(id, "error_norm") / norm, 1, 1e-6) << id;
    EXPECT_NEAR(value_of(id, "embedded_error_norm") / embedded, 1, 1e-6) << id;
  }
}

TEST(NystromPairs, AreDesignedWithExactlyTheirOrders) {
  const Method method =
      search_for(R"({"family": "rkn", "stages": 6, "order": 6, "embedded_order": 4, "require": ["fsal"]})", 40)
          .method();
  EXPECT_EQ(value_of(method, "order"), 6);
  EXPECT_EQ(value_of(method, "embedded_order"), 4);
}

}  // namespace
}  // namespace stagecraft
