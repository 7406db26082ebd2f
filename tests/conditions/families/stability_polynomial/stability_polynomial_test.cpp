#include <numbers>

#include "tests/support/methods.h"

namespace stagecraft {
namespace {

Searched best_polynomial(const std::string& metric, int stages, int order, const std::string& spectrum = "null") {
  return search_for(
      fmt::format(
          R"({{"family": "stability-polynomial", "stages": {}, "order": {}, "maximize": "{}", "spectrum": {}}})",
          stages, order, metric, spectrum),
      1);
}

std::string upwind_circle(int count) {
  std::vector<std::string> pairs;
  for (int k = 0; k < count; ++k) {
    const Complex z = std::polar(1.0, 2 * std::numbers::pi * k / count) - 1.0;
    pairs.push_back(fmt::format("[{}, {}]", z.real(), z.imag()));
  }
  return "[" + join(pairs) + "]";
}

// Ketcheson and Ahmadia (2012), and the closed forms that they cite.
TEST(StabilityPolynomial, ReachesTheKnownOptima) {
  const std::map<int, std::vector<double>> real{{10, {2, 0.811121, 0.481184, 0.327464}},
                                                {40, {2, 0.821175, 0.499882, 0.354532}}};
  const double threshold[] = {20, 19, 15.520265, 14.610581}, disc[] = {10, 9, 7.709, 6.544};
  for (int p = 1; p <= 4; ++p) {
    for (const auto& [s, values] : real)
      EXPECT_NEAR(best_polynomial("real_interval", s, p).best() / s / s, values[p - 1], 1e-6);
    EXPECT_NEAR(best_polynomial("imaginary_interval", 10, p).best(), p == 1 ? 9 : std::sqrt(80), 1e-6);
    EXPECT_NEAR(best_polynomial("ssp_coefficient", 20, p).best(), threshold[p - 1], 1e-6);
    EXPECT_NEAR(best_polynomial("stable_step", 10, p, upwind_circle(2000)).best(), disc[p - 1], 5e-4);
  }
  EXPECT_EQ(best_polynomial("ssp_coefficient", 10, 1).best(), 10);
}

TEST(StabilityPolynomial, StaysAccurateWithManyStages) {
  const Searched found = best_polynomial("real_interval", 100, 1);
  EXPECT_NEAR(found.best(), 2e4, 2e-3);
  EXPECT_NEAR(value_of(found.method(), "real_interval"), found.best(), 1e-7);
  EXPECT_NEAR(best_polynomial("imaginary_interval", 60, 4).best(), std::sqrt(60 * 58), 1e-5);
}

TEST(StabilityPolynomial, AgreesWithTheGeneralSearch) {
  const std::string request = R"({"family": "stability-polynomial", "stages": 6, "order": 3, "maximize": "stable_step",
                                  "spectrum": [[-1, 0], [-0.2, 0.9], [-0.7, 0.6]])";
  const double convex = search_for(request + "}", 1).best();
  EXPECT_NEAR(search_for(request + R"(, "constraints": ["error_norm <= 1"]})", 40).best() / convex, 1, 1e-6);
}

TEST(StabilityPolynomial, TooFewDigitsLeaveALongIntervalUndecided) {
  const Method rounded = Method::from(best_polynomial("real_interval", 30, 2).method().evaluate(), 16);
  EXPECT_FALSE(Analysis(rounded).measure("real_interval"));
}

TEST(StabilityPolynomial, BecomesATableauWithThatPolynomial) {
  const Searched polynomial = best_polynomial("real_interval", 5, 3);
  const std::string request =
      R"({"storage": "2N", "minimize": "error_norm", "polynomial": )" + text_of(polynomial.method()) + "}";
  const Method method = search_for(request, 40).method();
  EXPECT_EQ(value_of(method, "order"), 3);
  EXPECT_NEAR(value_of(method, "real_interval"), polynomial.best(), 1e-9);
}

}  // namespace
}  // namespace stagecraft
