#include "optimizer/verify/candidate.h"

#include "optimizer/improve/evolution.h"
#include "tests/support/methods.h"

namespace stagecraft {
namespace {

TEST(Verify, KeepsAFreeInterpolantIfAskedTo) {
  const Request request = request_of(R"({"stages": 5, "order": 3, "dense_order": 2})");
  const Point x = search_for(request, 4).state.pool.at(0).x;
  const Problem problem = Problem::from(request, 0);
  const auto change = [&](FreeInterpolant interpolant) {
    const Coefficients verified = verify(request, problem, x, {}, interpolant).value().method.evaluate();
    return largest_magnitude(verified.dense.at("b_dense").entries - method_at(problem, x).dense.at("b_dense").entries);
  };
  EXPECT_LT(change(FreeInterpolant::kKept), 1e-10);
  EXPECT_GT(change(FreeInterpolant::kMadeBest), 1e-3);
}

}  // namespace
}  // namespace stagecraft
