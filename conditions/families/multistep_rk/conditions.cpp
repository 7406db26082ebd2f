#include "conditions/families/multistep_rk/conditions.h"

#include <fmt/format.h>

namespace stagecraft {

Vector MultistepTreeConditions::product(int tree) {
  Vector all = ones(scheme_.stages());
  for (const int child : forest_.children(tree)) {
    const Vector& factor = series(child);
    all = hadamard(all, {factor.begin(), factor.end() - 1});
  }
  return all;
}

const Vector& MultistepTreeConditions::series(int tree) {
  if (const auto known = series_.find(tree); known != series_.end()) return known->second;
  const int m = forest_[tree].order;
  const Vector tau = scheme_.times(), slopes = product(tree);
  const Real density = forest_[tree].density;
  const Vector steps = make_vector(length(tau), [&](int l) { return power(tau[l], m) / density; });
  const Vector old_slopes = make_vector(length(tau) - 1, [&](int l) { return m * power(tau[l], m - 1) / density; });
  return series_[tree] = make_vector(scheme_.stages() + 1, [&](int i) {
           return dot(scheme_.values[i], steps) + dot(scheme_.old_slopes[i], old_slopes) +
                  dot(scheme_.slopes[i], slopes);
         });
}

std::vector<Condition> MultistepTreeConditions::sufficient(int order, Reductions) {
  std::vector<Condition> conditions;
  // A negative id stands for the sum of a row of D, and the last for that of theta.
  for (int i = 0; order == 1 && i <= scheme_.stages(); ++i)
    conditions.push_back({sum(scheme_.values[i]) - 1, 1, 1, i == scheme_.stages() ? -1 : -2 - i});
  for (const int tree : forest_.of_order(order)) {
    const Tree& t = forest_[tree];
    conditions.push_back({series(tree).back() - Real(1) / t.density, t.density, t.symmetry, tree});
  }
  return conditions;
}

std::vector<Condition> MultistepTreeConditions::all(int order) {
  std::vector<Condition> conditions = sufficient(order, {});
  const Expr scale = sum(scheme_.old_slopes.back()) + sum(scheme_.slopes.back());
  // Without the first order, ρ′(1) is something else, and may be 0.
  if (order == 1) return conditions;
  for (Condition& condition : conditions) condition.residual = condition.residual / scale;
  return conditions;
}

Description MultistepTreeConditions::describe(const Condition& condition) const {
  if (condition.id == -1) return {"", "sum_l theta_l = 1", "\\sum_l \\theta_l = 1"};
  if (condition.id < 0) {
    const int row = -1 - condition.id;
    return {"", fmt::format("sum_l D[{},l] = 1", row), fmt::format("\\sum_l D_{{{},l}} = 1", row)};
  }
  const std::string tree = forest_.brackets(condition.id);
  return {tree, fmt::format("U({}) = 1/{:.0f}", tree, condition.density),
          fmt::format("U(\\texttt{{{}}}) = 1/{:.0f}", tree, condition.density)};
}

}  // namespace stagecraft
