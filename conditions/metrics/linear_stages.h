#pragma once

#include "conditions/method/butcher_tableau.h"
#include "conditions/method/method.h"

namespace stagecraft {

/// A one-step method as it acts on y′ = λy: k = z(1 + βk), f is called at 1 + αk, and y₁ = 1 + b·k. For a Runge–Kutta
/// method both matrices are A.
struct LinearStages {
  Matrix alpha, beta;
  Vector b;

  int size() const { return length(b); }
  bool is_tableau() const { return std::ranges::equal(flatten(alpha), flatten(beta), &Expr::same_as); }
  /// Whether the first stage calls f at y₀.
  bool starts_explicitly() const { return std::ranges::all_of(alpha[0], &Expr::is_zero); }
};

using LinearStagesOf = LinearStages (*)(const Coefficients&);

/// For the blocks A and b.
inline LinearStages tableau_stages(const Coefficients& c) {
  const ButcherTableau tableau(c);
  return {tableau.a, tableau.a, tableau.b};
}

}  // namespace stagecraft
