#include "conditions/step/scheme_conditions.h"

#include "conditions/families/scheme/scheme.h"
#include "tests/support/methods.h"

namespace stagecraft {
namespace {

TEST(SchemeConditions, CountTheTreesThatThePartsAllow) {
  const std::pair<SchemeText, std::vector<size_t>> cases[] = {
      {{.step = {"y = y"}, .parts = {"A", "B"}}, {2, 4, 14, 52, 214, 916}},
      {{.step = {"y = y"}, .parts = {"A", "B"}, .linear = {"B"}}, {2, 4, 11, 34, 117, 421}},
      {{.step = {"y = y"}, .parts = {"A", "B"}, .linear = {"B"}, .reads = {{"A", {"B"}}, {"B", {"A"}}}},
       {2, 2, 3, 5, 9, 16}}};
  for (const auto& [text, counts] : cases) {
    Forest forest(grammar_of(Program(text).parts));
    for (int q = 1; q <= 6; ++q) EXPECT_EQ(forest.of_order(q).size(), counts[q - 1]);
  }
  EXPECT_EQ(highest_scheme_order(Program({.step = {"y = y"}}).parts), 14);
  EXPECT_EQ(highest_scheme_order(Program(cases[0].first).parts), 8);
}

// BDF2's error constant is −2/9, and ρ′(1) = 2/3. Its y‴ has the coefficient 1 on both trees of order 3.
TEST(SchemeConditions, KeepOnlyTheErrorThatStaysInTheSolution) {
  const Method bdf2 = method_of_scheme(
      {.step = {"Y = (4*y - old)/3 + 2/3*h*f(Y)", "old = y", "y = Y"}, .inputs = {{"y", "y(0)"}, {"old", "y(-1)"}}});
  EXPECT_EQ(value_of(bdf2, "order"), 2);
  EXPECT_NEAR(value_of(bdf2, "error_norm"), std::sqrt(2) / 3, 1e-15);
}

TEST(SchemeConditions, FindAnEffectiveOrder) {
  Method processed = method_of("takahashi-imada");
  EXPECT_EQ(value_of(processed, "order"), 4);
  SchemeText bare = processed.family->program()->text;
  bare.processor.clear();
  EXPECT_EQ(value_of(method_of_scheme(bare), "order"), 2);
  EXPECT_EQ(value_of("almost-rk4", "input_order"), 2);
}

TEST(SchemeConditions, AFlowOfTheWholeEquationIsExact) {
  const Method halves = method_of_scheme({.step = {"y = flow(f, 2*h/3, flow(f, h/3, y))"}});
  const auto conditions = halves.family->conditions(halves.evaluate(), Formula::kMain);
  for (int q = 1; q <= 7; ++q) EXPECT_LT(largest_residual(conditions->all(q)), 1e-90);
}

// The orders are those in Hochbruck and Ostermann, Acta Numerica 19 (2010).
TEST(StiffOrder, IsThePublishedOne) {
  const std::pair<const char*, int> published[] = {
      {"lawson4", 1}, {"etd-rk2", 2}, {"etdrk4", 2}, {"krogstad4", 3}, {"hochbruck-ostermann4", 4}};
  for (const auto& [id, order] : published) EXPECT_EQ(value_of(id, "stiff_order"), order) << id;
  EXPECT_TRUE(std::isnan(value_of("exprb43", "stiff_order")));
}

}  // namespace
}  // namespace stagecraft
