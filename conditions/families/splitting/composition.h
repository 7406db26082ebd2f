#pragma once

#include "conditions/trees/conditions.h"

namespace stagecraft {

/// Conditions on the step sizes γᵢ of a composition of a symmetric method of order 2.
///
/// Each step is exp(γhY₁ + γ³h³Y₃ + …). The product must agree with exp(hY₁), and it is enough that it does so on
/// the Lyndon words in the letters 1, 3, 5, … (Blanes, Casas and Murua, Bol. Soc. Esp. Mat. Apl. 45, 2008).
/// Errors are still measured on the trees, so that a_ss compares with that of any splitting method.
class CompositionConditions : public OrderConditions {
 public:
  CompositionConditions(Vector sizes, std::unique_ptr<OrderConditions> trees)
      : sizes_(std::move(sizes)), trees_(std::move(trees)) {}

  std::vector<Condition> all(int order) override { return trees_->all(order); }
  std::vector<Condition> sufficient(int order, Reductions reductions) override;
  Description describe(const Condition& condition) const override;

 private:
  using Word = std::vector<int>;
  Expr coefficient(const Word& word) const;

  Vector sizes_;
  std::unique_ptr<OrderConditions> trees_;
  std::vector<Word> words_;  // a condition on words_[k] has the id −1 − k
};

}  // namespace stagecraft
