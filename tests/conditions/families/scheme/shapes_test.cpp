#include "conditions/families/scheme/shapes.h"

#include "tests/support/methods.h"

namespace stagecraft {
namespace {

TEST(SchemeShapes, EachGivesAMethodOfItsOrder) {
  const std::map<std::string, std::pair<int, int>> sizes{
      {"exponential-rk", {4, 4}},    {"exponential-rosenbrock", {3, 4}}, {"mri-gark", {3, 3}},
      {"mri-gark-implicit", {3, 3}}, {"general-linear", {2, 3}},         {"peer", {2, 3}},
      {"two-derivative", {2, 4}},    {"processed-splitting", {3, 4}},    {"nystrom", {4, 4}}};
  for (const std::string& shape : standard_shapes()) {
    const auto [stages, order] = sizes.at(shape);
    const Searched found = search_for(
        fmt::format(R"({{"family": "scheme", "structure": "{}", "stages": {}, "order": {}}})", shape, stages, order),
        60);
    ASSERT_FALSE(found.candidates.empty()) << shape << ": " << found.message;
    const Method read_again = method_of(text_of(found.method()));
    EXPECT_GE(value_of(read_again, "order"), order) << shape;
    EXPECT_TRUE(shape != "exponential-rk" || value_of(read_again, "stiff_order") >= 3);
  }
}

// The weights of y are unknowns too, so that their sum is a condition.
TEST(SchemeDesign, FindsTheSecondBackwardDifferenceFormula) {
  const Searched found =
      search_for(R"x({"family": "scheme", "inputs": {"y": "y(0)", "old": "y(-1)"}, "unknowns": ["p", "q", "b"],
      "step": ["Y = p*y + q*old + b*h*f(Y)", "old = y", "y = Y"], "order": 2})x",
                 20);
  EXPECT_NEAR(value_of(found.method(), "p"), 4.0 / 3, 1e-14);
  EXPECT_NEAR(value_of(found.method(), "b"), 2.0 / 3, 1e-14);
}

}  // namespace
}  // namespace stagecraft
