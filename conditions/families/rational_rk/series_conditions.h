#pragma once

#include <map>

#include "conditions/method/method.h"
#include "conditions/trees/tree_conditions.h"

namespace stagecraft {

/// The order conditions of a rational method, by division of power series.
///
/// In each component kᵢ = hf·(1 + Σ Φᵢ(t)xₜ/σ(t)), with xₜ = h^(|t|−1)F(t)/f for the trees of order 2 and more. The
/// step is hf times a quotient of two series in the xₜ. Its coefficient must be 1/(γσ) at each single xₜ, and 0 at
/// each product of several.
class SeriesConditions : public OrderConditions {
 public:
  explicit SeriesConditions(const Coefficients& coefficients);

  std::vector<Condition> all(int order) override;
  Description describe(const Condition& condition) const override;

 private:
  using Monomial = std::vector<int>;  // trees, ascending

  void list(int weight, Monomial& prefix, std::vector<Monomial>& found);
  const Expr& quotient(const Monomial& monomial);

  Matrix w_;  // symmetrized: the numerator is ½kᵀw_k
  Vector d_;
  Forest forest_{Grammar::kPlain};
  TreeConditions weights_;
  std::map<int, Vector> stages_;  // Φᵢ(t)/σ(t)
  std::map<Monomial, Expr> quotients_;
  std::vector<Monomial> described_;
};

}  // namespace stagecraft
