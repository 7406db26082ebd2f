#include "tests/support/methods.h"

namespace stagecraft {
namespace {

using testing::HasSubstr;

std::string error_with(const std::string& keys) {
  return error_of([&] { search_for(R"({"stages": 3, "order": 2, )" + keys + "}", 1); });
}

TEST(OwnNames, BadOnesAreRefusedWhereTheyStand) {
  EXPECT_THAT(error_with(R"("definitions": {"p": "q + 1", "q": "2"})"),
              HasSubstr("/definitions/p: At column 1: 'q' is used before"));
  EXPECT_THAT(error_with(R"("definitions": {"p": "p"})"), HasSubstr("used before"));
  EXPECT_THAT(error_with(R"("definitions": {"p": "A + c"})"), HasSubstr("/definitions/p: At column 3"));
  EXPECT_THAT(error_with(R"("definitions": {"c": "1"})"), HasSubstr("is a coefficient"));
  EXPECT_THAT(error_with(R"("definitions": {"eye": "1"})"), HasSubstr("built into"));
  EXPECT_THAT(error_with(R"("definitions": ["p"])"), HasSubstr("must be an object"));
  EXPECT_THAT(error_with(R"("unknowns": ["r", "order"])"), HasSubstr("/unknowns/1: 'order' is a metric"));
  EXPECT_THAT(error_with(R"("unknowns": ["r", "r[2]"])"), HasSubstr("already"));
  EXPECT_THAT(error_with(R"("unknowns": ["r + 1"])"), HasSubstr("declares no unknown"));
  EXPECT_THAT(error_with(R"("unknowns": ["v[0]"])"), HasSubstr("from 1 to"));
  EXPECT_THAT(error_with(R"("unknowns": ["M[99,99]"])"), HasSubstr("at most 700"));
  EXPECT_THAT(error_with(R"("unknowns": ["v[2]"], "constraints": ["v <= c"])"),
              HasSubstr("column 3: a vector of 2 and a vector of 3"));
}

TEST(OwnNames, ADefinitionIsEvaluatedOnceHoweverOftenItIsUsed) {
  std::string definitions = R"("d0": "c[2]")";
  for (int k = 1; k <= 90; ++k) definitions += fmt::format(R"(, "d{0}": "(d{1} + d{1})/2")", k, k - 1);
  const std::string request =
      R"({"stages": 2, "order": 2, "constraints": ["d90 == 3/4"], "definitions": {)" + definitions + "}}";
  EXPECT_EQ(search_for(request, 10).method().blocks.at("c")[1], "0.75");
}

TEST(OwnNames, UnknownsComeBackInFullPrecision) {
  const Searched found = search_for(R"x({"stages": 2, "order": 4, "structure": "implicit", "unknowns": ["v[2]"],
      "constraints": ["A @ v == ones"]})x",
                                    30);
  // For Gauss's method A⁻¹1 is ±2√3.
  const Vector& v = found.candidates.at(0).unknowns.at("v").entries;
  EXPECT_LT(double(abs(abs(v[0].value()) - sqrt(Real(12)))), 1e-40);
}

TEST(OwnNames, ADefinedMetricKeepsItsFormulation) {
  const char* request =
      R"({"stages": 4, "order": 1, "definitions": {"reach": "real_interval/2"}, "maximize": "reach"})";
  EXPECT_NEAR(search_for(request, 20).best(), 16, 1e-6);
}

TEST(OwnNames, ASingularSolveFailsItsStartsAndSaysSo) {
  for (const char* use : {R"x("constraints": ["b @ solve(A, ones) == 1"])x", R"x("minimize": "b @ solve(A, ones)")x"}) {
    const Searched found = search_for(fmt::format(R"({{"stages": 3, "order": 2, {}}})", use), 10);
    EXPECT_TRUE(found.candidates.empty());
    EXPECT_THAT(found.message, HasSubstr("'b @ solve(A, ones)"));
    EXPECT_THAT(found.message, HasSubstr("singular"));
  }
}

TEST(OwnNames, ASolveWithAFullMatrixRefinesToAllDigits) {
  const Searched found = search_for(R"x({"stages": 2, "order": 3, "structure": "implicit",
      "constraints": ["b @ solve(A, ones) == 1", "A @ c == c^2/2"]})x",
                                    40);
  EXPECT_EQ(found.method().blocks.at("b"), (std::vector<std::string>{"0.75", "0.25"}));  // Radau IIA
}

}  // namespace
}  // namespace stagecraft
