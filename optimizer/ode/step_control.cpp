#include "optimizer/ode/step_control.h"

#include <algorithm>
#include <cmath>

namespace stagecraft {
namespace {

/// An estimate of 0 has no logarithm.
constexpr double kLeastError = 1e-10;

}  // namespace

StepController::StepController(const ControllerRules& rules, int estimate_order, bool is_implicit)
    : rules_(rules),
      order_(std::max(1, estimate_order + rules.order_offset)),
      hold_below_(is_implicit ? rules.hold_below_if_implicit : rules.hold_below) {}

double StepController::factor_for(double error, const std::array<double, 3>& gains) const {
  const double log_error =
      gains[0] * std::log(rules_.bias * error) + gains[1] * log_errors_[0] + gains[2] * log_errors_[1];
  return std::clamp(rules_.safety * std::exp(-log_error / order_), rules_.least_factor, rules_.most_factor);
}

double StepController::after_acceptance(double error) {
  error = std::max(error, kLeastError);
  const double factor = factor_for(error, rules_.gains);
  log_errors_ = {std::log(rules_.bias * std::max(error, rules_.least_remembered_error)), log_errors_[0]};
  const bool follows_rejection = rejections_in_a_row_ > 0 && !rules_.grows_after_rejection;
  rejections_in_a_row_ = 0;
  const bool is_held = factor > 1 && (follows_rejection || factor < hold_below_);
  return is_held ? 1 : factor;
}

double StepController::after_rejection(double error) {
  ++rejections_in_a_row_;
  const double factor =
      factor_for(error, rules_.keeps_gains_after_rejection ? rules_.gains : std::array{1.0, 0.0, 0.0});
  if (rejections_in_a_row_ == 1) return std::min(factor, 1.0);
  return std::clamp(factor * rules_.safety_after_two_rejections, rules_.least_factor,
                    rules_.most_factor_after_two_rejections);
}

double StepController::after_failure() {
  rejections_in_a_row_ = std::max(rejections_in_a_row_, 1);
  return rules_.factor_after_failure;
}

}  // namespace stagecraft
