#include "conditions/expression/removable.h"

#include "tests/optimizer/ode/runs.h"

namespace stagecraft {
namespace {

TEST(RemovableSingularities, HaveTheirLimitsAndKeepTheirDigitsNearby) {
  for (const double x : {0.0, 1e-17, -1e-9, 0.3, -40.0}) {
    const double quotient = x == 0 ? 1 : x / std::expm1(x);
    const auto slope = [&](const char* rhs) { return first_slope(scalar_problem(rhs, x, 0, 1))[0]; };
    EXPECT_NEAR(slope("y/(exp(y) - 1)") / quotient, 1, 1e-15) << x;
    EXPECT_NEAR(slope("(exp(y) - 1)/y") * quotient, 1, 1e-15) << x;
    EXPECT_NEAR(slope("-3*y/(1 - exp(y))") / quotient, 3, 3e-15) << x;
  }
  EXPECT_NEAR(first_slope(scalar_problem("0.1*(y + 40)/(1 - exp(-(y + 40)/10))", -40, 0, 1))[0], 1, 1e-15);
}

}  // namespace
}  // namespace stagecraft
