#pragma once

#include <cstdint>

namespace stagecraft {

/// What a run has spent.
struct Work {
  int64_t evaluations = 0, jacobians = 0, factorizations = 0, solves = 0;

  Work operator-(const Work& other) const {
    return {evaluations - other.evaluations, jacobians - other.jacobians, factorizations - other.factorizations,
            solves - other.solves};
  }

  /// In calls of f, at the prices of a small or banded system with a coded Jacobian.
  double total() const {
    constexpr double kSolve = 0.5, kFactorization = 2, kJacobian = 2;
    return static_cast<double>(evaluations) + kSolve * static_cast<double>(solves) +
           kFactorization * static_cast<double>(factorizations) + kJacobian * static_cast<double>(jacobians);
  }
};

}  // namespace stagecraft
