#include "tests/support/methods.h"

namespace stagecraft {
namespace {

TEST(PseudoSymplecticOrder, OfPublishedMethods) {
  const std::pair<const char*, double> known[] = {
      {"heun", 3}, {"rk4", 4}, {"aubry-chartier3", 6}, {"capuano4", 7}, {"gauss2", kInfinity}, {"ruth", kInfinity}};
  for (const auto& [id, order] : known) EXPECT_EQ(value_of(id, "pseudo_symplectic_order"), order) << id;
}

// The conditions of each family are their own, so one method written in all of them checks them against each other.
TEST(PseudoSymplecticOrder, IsTheSameInEveryFamilyThatCanHoldTheMethod) {
  const Coefficients rk = method_of("aubry-chartier3").evaluate();
  const Matrix a = rk.matrix("A");
  const Vector& b = rk.vector("b");
  const Coefficients forms[] = {
      {&find_family("prk"), {{"A", a}, {"A_hat", a}, {"b", b}, {"b_hat", b}}, {{"separable", false}}},
      {&find_family("prk"), {{"A", a}, {"A_hat", a}, {"b", b}, {"b_hat", b}}, {{"separable", true}}},
      {&find_family("ark"), {{"A", a}, {"A_explicit", a}, {"b", b}}},
      {&find_family("rkn"), {{"A", a * a}, {"b", b}, {"b_bar", transpose(a) * b}, {"c", row_sums(a)}}}};
  for (const Coefficients& form : forms)
    EXPECT_EQ(value_of(Method::from(form, 18), "pseudo_symplectic_order"), 6) << form.family->name();
}

TEST(PseudoSymplecticOrder, IsImposed) {
  for (const char* family : {"rk", "rkn", "rosenbrock"}) {
    const Searched found = search_for(
        fmt::format(R"({{"family": "{}", "stages": 4, "order": 3, "constraints": ["pseudo_symplectic_order >= 5"]}})",
                    family),
        60);
    ASSERT_FALSE(found.candidates.empty()) << family;
    EXPECT_GE(value_of(found.method(), "pseudo_symplectic_order"), 5) << family;
  }
}

}  // namespace
}  // namespace stagecraft
