#pragma once

#include "conditions/method/family.h"
#include "optimizer/ode/eigenbasis.h"

namespace stagecraft {

/// What a solver needs to run a Radau IIA method with an error estimate, as in Hairer and Wanner, Solving Ordinary
/// Differential Equations II, IV.8.
struct AdaptiveRadau {
  /// Null unless it is a collocation method with coupled stages, the last at the end of the step, and a real
  /// eigenvalue.
  static std::shared_ptr<const AdaptiveRadau> of(const Coefficients& method);

  /// The last step's polynomial predicts the stages of a step that is at most so many times as long.
  static constexpr double kLongestPrediction = 3;
  static constexpr int kMostIterations = 10;

  /// The step of generated solvers, with which a race predicts their work. It needs a `newton_tolerance`.
  std::unique_ptr<Stepper<double>> stepper() const;

  std::vector<double> nodes;
  std::vector<EigenvalueBlock> blocks;
  /// Row k gives the coefficient of θᵏ⁺¹ in the collocation polynomial, from the stages' increments.
  std::vector<std::vector<double>> to_powers;
};

}  // namespace stagecraft
