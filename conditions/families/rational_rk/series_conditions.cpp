#include "conditions/families/rational_rk/series_conditions.h"

#include <fmt/format.h>

namespace stagecraft {

SeriesConditions::SeriesConditions(const Coefficients& c)
    : w_(c.matrix("w") + transpose(c.matrix("w"))),
      d_(c.vector("d")),
      weights_({.roots = {{d_, {}}}, .edges = {{c.matrix("A"), {}, {}}}}) {}

void SeriesConditions::list(int weight, Monomial& prefix, std::vector<Monomial>& found) {
  if (weight == 0) found.push_back(prefix);
  for (int part = weight; part >= 1; --part) {
    for (const int tree : forest_.of_order(part + 1)) {
      if (!prefix.empty() && tree < prefix.back()) continue;
      prefix.push_back(tree);
      list(weight - part, prefix, found);
      prefix.pop_back();
    }
  }
}

const Expr& SeriesConditions::quotient(const Monomial& monomial) {
  if (const auto known = quotients_.find(monomial); known != quotients_.end()) return known->second;
  Expr rest;
  if (monomial.size() <= 2) {  // the numerator is quadratic in the stages
    const Vector one = ones(length(d_));
    const Vector& first = monomial.empty() ? one : stages_.at(monomial[0]);
    const Vector& second = monomial.size() == 2 ? stages_.at(monomial[1]) : one;
    rest = dot(first, w_ * second);
    if (monomial.empty() || (monomial.size() == 2 && monomial[0] == monomial[1])) rest = rest / 2;
  }
  for (int k = 0; k < length(monomial); ++k) {
    if (k > 0 && monomial[k] == monomial[k - 1]) continue;
    Monomial others = monomial;
    others.erase(others.begin() + k);
    rest -= dot(d_, stages_.at(monomial[k])) * quotient(others);
  }
  return quotients_[monomial] = rest / sum(d_);
}

std::vector<Condition> SeriesConditions::all(int order) {
  for (int q = 2; q <= order; ++q) {
    const std::vector<int> trees = forest_.of_order(q);
    if (stages_.contains(trees[0])) continue;
    const std::vector<Vector> weights = weights_.stage_weights(q);
    for (size_t k = 0; k < trees.size(); ++k) {
      stages_[trees[k]] = make_vector(length(d_), [&](int i) { return weights[k][i] / forest_[trees[k]].symmetry; });
    }
  }
  Monomial prefix;
  std::vector<Monomial> monomials;
  list(order - 1, prefix, monomials);
  std::vector<Condition> conditions;
  for (const Monomial& monomial : monomials) {
    if (monomial.size() > 1) {
      conditions.push_back({quotient(monomial), 1, 1, length(described_)});
    } else {
      const Tree& tree = forest_[monomial.empty() ? 0 : monomial[0]];
      conditions.push_back({quotient(monomial) * tree.symmetry - Real(1) / tree.density, tree.density, tree.symmetry,
                            length(described_)});
    }
    described_.push_back(monomial);
  }
  return conditions;
}

Description SeriesConditions::describe(const Condition& condition) const {
  const Monomial& monomial = described_[condition.id];
  std::vector<std::string> trees;
  for (const int tree : monomial) trees.push_back(forest_.brackets(tree));
  const double reciprocal = condition.density * condition.symmetry;
  const std::string right = monomial.size() > 1 ? "0" : reciprocal == 1 ? "1" : fmt::format("1/{:.0f}", reciprocal);
  const std::string term = trees.empty() ? "1" : "x" + join(trees, " x");
  return {trees.empty() ? "[]" : join(trees, ""),
          fmt::format("coefficient of {} in (sum w_ij k_i k_j)/(sum d_i k_i) = {}", term, right),
          fmt::format("\\langle {} \\rangle \\, \\frac{{\\sum w_{{ij}} k_i k_j}}{{\\sum d_i k_i}} = {}",
                      trees.empty() ? "1" : "x_{" + join(trees, "} x_{") + "}", right)};
}

}  // namespace stagecraft
