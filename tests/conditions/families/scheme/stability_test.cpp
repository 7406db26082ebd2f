#include "conditions/families/scheme/scheme.h"
#include "tests/support/methods.h"

namespace stagecraft {
namespace {

TEST(SchemeStability, FollowsClosedForms) {
  const Method euler =
      method_of_scheme({.step = {"y = phi(0, h*L) @ y + h*phi(1, h*L) @ N(y)"}, .parts = {"L", "N"}, .linear = {"L"}});
  EXPECT_NEAR(value_of(euler, "spectral_radius(-2, 0, -0.5, 0)"), std::abs(std::exp(-2) + std::expm1(-2) / 4), 1e-15);
  // On the real axis the stiff part only helps, so the interval is that of Euler's method.
  EXPECT_NEAR(value_of(euler, "joint_real_interval(0, 100)"), 2, 1e-8);
  const Method forced = method_of_scheme({.step = {"y = flow(F, h, y, h*S(y))"}, .parts = {"F", "S"}});
  EXPECT_NEAR(value_of(forced, "spectral_radius(-2, 1, -0.5, 0.3)"),
              value_of(euler, "spectral_radius(-2, 1, -0.5, 0.3)"), 1e-15);
  EXPECT_EQ(value_of("exprb43", "stability_angle"), 90);
  EXPECT_EQ(value_of("exprb43", "imaginary_interval"), kInfinity);
}

TEST(SchemeStability, TellsBoundedPowersFromGrowingOnes) {
  const auto with_carried = [](const std::string& first, const std::string& second) {
    return method_of_scheme({.step = {"y = y + h*f(y) + a + b", first, second},
                             .inputs = {{"y", "y(0)"}, {"a", "0*y(0)"}, {"b", "0*y(0)"}}});
  };
  EXPECT_EQ(value_of(with_carried("a = -a", "b = -b"), "zero_stable"), 1);
  EXPECT_EQ(value_of(with_carried("a = b - a", "b = -b"), "zero_stable"), 0);
  EXPECT_EQ(value_of(with_carried("a = -2*a", "b = b/2"), "zero_stable"), 0);
  const Method leapfrog = method_of_scheme(
      {.step = {"Y = old + 2*h*f(y)", "old = y", "y = Y"}, .inputs = {{"y", "y(0)"}, {"old", "y(-1)"}}});
  EXPECT_NEAR(value_of(leapfrog, "imaginary_interval"), 1, 1e-6);
  EXPECT_EQ(value_of(leapfrog, "real_interval"), 0);
}

TEST(SchemeDesign, HoldsABoundOnAnInterval) {
  // 1 + z + az² is stable furthest, to −8, for a = 1/8.
  for (const int seed : {1, 2, 3}) {
    const Searched found = search_for(
        R"x({"step": ["y = y + h*f(y + a*h*f(y))"], "unknowns": ["a"], "order": 1, "maximize": "real_interval"})x", 12,
        seed);
    EXPECT_NEAR(found.best(), 8, 1e-5);
  }
  // With three stages and order 2, the longest imaginary interval is 2 (Kinnmark and Gray, Math. Comput. Simul. 26,
  // 1984).
  const Searched found = search_for(
      R"x({"step": ["y = y + h*f(y + h/2*f(y + a*h*f(y)))"], "unknowns": ["a"], "order": 2, "maximize": "imaginary_interval"})x",
      12);
  EXPECT_NEAR(found.best(), 2, 1e-5);
}

}  // namespace
}  // namespace stagecraft
