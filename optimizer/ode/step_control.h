#pragma once

#include <array>

namespace stagecraft {

/// A step size controller of the PID kind. With the errors e₀ of this step and e₁, e₂ of the two before, in units of
/// the tolerance, the step changes by the factor safety · Π (bias·eᵢ)^(−gainᵢ/k), where k is the estimate's order plus
/// `order_offset`.
struct ControllerRules {
  std::array<double, 3> gains = {1, 0, 0};
  int order_offset = 1;
  double safety = 0.9;
  double bias = 1;
  double least_factor = 0.2, most_factor = 10;
  /// A step without any error must not make the next ones reckless.
  double least_remembered_error = 1e-10;
  /// A growth by less than this factor is not taken. It spares an implicit method new factors.
  double hold_below = 1, hold_below_if_implicit = 1;
  /// Otherwise a rejected step shrinks by the rule with the gains 1, 0, 0.
  bool keeps_gains_after_rejection = false;
  double most_factor_after_two_rejections = 1;
  double safety_after_two_rejections = 1;  // beside the usual one
  bool grows_after_rejection = false;
  /// For a step that gave no result.
  double factor_after_failure = 0.2;
};

/// The memory of a controller during one run. Each answer is a factor for the step.
class StepController {
 public:
  StepController(const ControllerRules& rules, int estimate_order, bool is_implicit);

  double after_acceptance(double error);
  double after_rejection(double error);
  double after_failure();

 private:
  double factor_for(double error, const std::array<double, 3>& gains) const;

  ControllerRules rules_;
  double order_, hold_below_;
  std::array<double, 2> log_errors_ = {0, 0};  // of the last step and the one before, with their bias
  int rejections_in_a_row_ = 0;
};

}  // namespace stagecraft
