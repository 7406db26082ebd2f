#pragma once

#include "conditions/step/rules.h"
#include "conditions/step/series.h"
#include "conditions/trees/conditions.h"

namespace stagecraft {

/// With S the series of the inputs and E the shift by one step, the errors e and the corrections d solve
///
///     step(S + d)(t) = E(S + d)(t) + e(t) u,   with d = 0 for the input y.
///
/// This is Stoffer's underlying one-step method (Numer. Math. 64, 1993), tree by tree.
class SchemeConditions : public OrderConditions {
 public:
  enum class Subject { kResult, kEmbeddedResult, kCorrections };

  /// The program must outlive it. `open_rules` are sums of weights, which count as conditions of order 1.
  SchemeConditions(const Program& program, const Vector& entries, const std::vector<int>& open_rules, Subject subject);

  std::vector<Condition> all(int order) override;
  std::vector<Condition> some(int order, size_t most) override;
  Description describe(const Condition& condition) const override;

 private:
  void solve_next_order();
  std::string differential(int tree, bool in_latex) const;

  const Program& program_;
  Subject subject_;
  SeriesAlgebra algebra_;
  std::vector<Consistency::Rule> rules_;
  Matrix inverse_;                      // of Consistency::error_matrix
  std::vector<int> results_, shifted_;  // series, for each input
  std::vector<Vector> solutions_;       // by tree: e, and then d of each further input
  int solved_order_ = 0;
};

}  // namespace stagecraft
