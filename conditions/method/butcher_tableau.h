#pragma once

#include "conditions/method/family.h"

namespace stagecraft {

/// The blocks of a method whose step is StepKind::kRungeKutta, for code that lies outside its family.
struct ButcherTableau {
  static constexpr const char *kMatrix = "A", *kWeights = "b", *kNodes = "c", *kEmbeddedWeights = "b_embedded";

  explicit ButcherTableau(const Coefficients& method)
      : a(method.matrix(kMatrix)),
        b(method.vector(kWeights)),
        c(nodes_of(method)),
        b_embedded(method.has(kEmbeddedWeights) ? method.vector(kEmbeddedWeights) : Vector()) {}

  /// The rows of A, and then b.
  Matrix rows() const {
    Matrix all = a;
    all.push_back(b);
    return all;
  }

  /// The inverse of `rows`.
  static void set_rows(Coefficients& method, Matrix rows) {
    method.blocks[kWeights] = rows.back();
    rows.pop_back();
    method.blocks[kMatrix] = rows;
  }

  Matrix a;
  Vector b, c;
  Vector b_embedded;  // empty unless it is a pair
};

inline bool is_explicit_runge_kutta(const Coefficients& method) {
  return method.family->info().step == StepKind::kRungeKutta && !has_implicit_stages(method);
}

}  // namespace stagecraft
