#include "conditions/stability/controller.h"

#include "tests/support/methods.h"

namespace stagecraft {
namespace {

TEST(ControllerRadius, OfPublishedPairsOnTheRealAxisAndOnTheArc) {
  struct Row {
    const char* id;
    double beta1, beta2, on_axis, on_arc;
  };
  const Row known[] = {{"dormand-prince5", 1, 0, 1.0223, 1.2183},      {"dormand-prince5", 0.85, -0.2, 0.8905, 1.0478},
                       {"dormand-prince5", 0.7, -0.4, 0.7240, 0.8177}, {"tsitouras5", 1, 0, 1.0437, 1.2095},
                       {"tsitouras5", 0.85, -0.2, 0.9054, 1.0400},     {"tsitouras5", 0.7, -0.4, 0.7184, 0.8253}};
  for (const auto& [id, beta1, beta2, on_axis, on_arc] : known) {
    EXPECT_NEAR(value_of(id, fmt::format("controller_radius({}, {})", beta1, beta2)), on_arc, 1e-4) << id;
    Analysis analysis(method_of(id));
    const auto r = in_doubles(*analysis.stability_function(Formula::kMain));
    const auto embedded = in_doubles(*analysis.stability_function(Formula::kEmbedded));
    EXPECT_NEAR((ControlledPair{r, r.numerator - embedded.numerator, 5, beta1, beta2}.radius(180)), on_axis, 1e-4)
        << id;
  }
}

TEST(ControllerRadius, IsZeroWhereStabilityNeverLimitsTheStep) {
  EXPECT_EQ(value_of("sdirk4", "controller_radius(1, 0)"), 0);
  EXPECT_TRUE(std::isnan(value_of("rk4", "controller_radius(1, 0)")));
}

TEST(ControllerRadius, IsImposed) {
  // Bogacki and Shampine's pair has 0.7827.
  const Searched found = search_for(R"x({"stages": 4, "order": 3, "embedded_order": 2, "require": ["fsal"],
      "constraints": ["controller_radius(0.7, -0.4) <= 0.782"], "minimize": "error_norm"})x",
                                    8);
  EXPECT_LE(value_of(found.method(), "controller_radius(0.7, -0.4)"), 0.782 + 1e-8);
}

}  // namespace
}  // namespace stagecraft
