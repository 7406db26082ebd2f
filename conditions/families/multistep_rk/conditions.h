#pragma once

#include <map>

#include "conditions/families/multistep_rk/scheme.h"
#include "conditions/trees/conditions.h"
#include "conditions/trees/forest.h"

namespace stagecraft {

/// U(t) = 1/γ(t) for the B-series of the result, when the old steps are exact (Bresten, Gottlieb, Grant, Higgs,
/// Ketcheson and Németh, Math. Comp. 86, 2017).
class MultistepTreeConditions : public OrderConditions {
 public:
  explicit MultistepTreeConditions(const Coefficients& c) : scheme_(c) {}

  /// These are divided by ρ′(1), so that they measure the global error.
  std::vector<Condition> all(int order) override;
  std::vector<Condition> sufficient(int order, Reductions) override;
  Description describe(const Condition& condition) const override;

 private:
  /// Yᵢ(t) for each stage, and then U(t).
  const Vector& series(int tree);
  /// Of the stages' slopes: the product of Y over the children.
  Vector product(int tree);

  MultistepScheme scheme_;
  Forest forest_{Grammar::kPlain};
  std::map<int, Vector> series_;
};

}  // namespace stagecraft
