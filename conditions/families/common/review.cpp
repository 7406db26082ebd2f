#include "conditions/families/common/review.h"

#include <fmt/format.h>

namespace stagecraft {
namespace {

Vector error_weights(const Coefficients& c) { return c.vector("b") - c.vector("b_embedded"); }

bool is_blind_on_linear_problems(Analysis& analysis) {
  return analysis.decide_all_zero([](const Coefficients& c) {
    const auto numerator = [&](Formula f) { return c.family->stability_function(c, f).value().numerator; };
    const Polynomial<Expr> difference = numerator(Formula::kMain) - numerator(Formula::kEmbedded);
    return make_vector(difference.size(), [&](int k) { return difference[k] * std::tgamma(std::min(k, 12) + 1); });
  });
}

bool is_blind_on_quadratures(Analysis& analysis, const std::string& matrix) {
  const auto nodes = analysis.evaluate([&](const Coefficients& c) { return row_sums(c.matrix(matrix)); });
  return analysis.decide_all_zero([&](const Coefficients& c) {
    const Vector weights = error_weights(c);
    Vector at_node(nodes.size());
    for (size_t i = 0; i < nodes.size(); ++i) {
      const auto first =
          std::ranges::find_if(nodes, [&](const Noisy& n) { return analysis.is_zero_or_noise(n - nodes[i]); });
      at_node[first - nodes.begin()] += weights[i];
    }
    return at_node;
  });
}

}  // namespace

void review_estimator(Analysis& analysis, const std::string& matrix) {
  const Coefficients& c = analysis.coefficients();
  if (!c.has("b_embedded")) return;
  if (analysis.decide_all_zero(error_weights)) {
    return analysis.warn("b_embedded equals b, so the error estimate is always zero.");
  }
  if (std::abs(double(sum(c.vector("b_embedded")))) < std::clamp(analysis.tolerance(), 1e-6, 0.1)) {
    return analysis.warn(
        "b_embedded sums to 0, so it looks like error weights e, not weights. Give b - e or b + e, whichever the "
        "source means.");
  }
  if (is_blind_on_linear_problems(analysis)) {
    analysis.warn(
        "Both formulas have the same stability function, so the error estimate is zero on linear problems y′ = Ly. An "
        "adaptive solver will take any step there.");
  }
  if (is_blind_on_quadratures(analysis, matrix)) {
    analysis.warn(
        "b − b_embedded cancels at each node, so the error estimate is zero on y′ = f(t). An adaptive solver will take "
        "any step there.");
  }
}

bool review_nodes(Analysis& analysis, const std::string& matrix, const std::string& nodes) {
  const Vector excess = analysis.coefficients().vector(nodes) - row_sums(analysis.coefficients().matrix(matrix));
  const Vector sums = row_sums(analysis.given().matrix(matrix));
  bool consistent = true;
  for (int i = 0; i < length(excess); ++i) {
    // Nodes are often typed as doubles beside exact fractions.
    if (std::abs(double(excess[i])) <= std::max(analysis.rounding(), 1e-14) + analysis.own_rounding(nodes, i)) continue;
    consistent = false;
    analysis.warn(
        fmt::format("{}[{}] is {}, but the row sum of {} is {}. The order conditions use the row sums; a "
                    "wrong node lowers the order on non-autonomous problems only.",
                    nodes, i + 1, analysis.given().vector(nodes)[i].value().str(16), matrix, sums[i].value().str(16)));
  }
  return consistent;
}

}  // namespace stagecraft
