#include "optimizer/ode/step_control.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace stagecraft {
namespace {

constexpr double kTinyError = 1e-10;
constexpr double kSafety = 0.9, kLeast = 0.2, kMost = 10, kWorthFactoring = 1.2;

/// Its defaults (Reynolds et al., ACM Trans. Math. Software 49, 2023).
namespace arkode {
constexpr double kBias = 1.5, kSafety = 0.96, kLeast = 0.1, kMost = 20, kWorthChanging = 1.5;
constexpr double kAfterTwoRejections = 0.3, kAfterFailure = 0.25;
constexpr double kGains[] = {0.58, 0.21, 0.1};
}  // namespace arkode

}  // namespace

double StepControl::elementary(double error) const { return kSafety * std::pow(error, -1.0 / (estimate_order_ + 1)); }

double StepControl::pid(double error) const {
  const double gain = -arkode::kGains[0] * std::log(arkode::kBias * error) + arkode::kGains[1] * std::log(last_error_) -
                      arkode::kGains[2] * std::log(error_before_);
  const double factor = std::clamp(arkode::kSafety * std::exp(gain / estimate_order_), arkode::kLeast, arkode::kMost);
  return factor > 1 && factor < arkode::kWorthChanging ? 1 : factor;
}

double StepControl::after_acceptance(double error) {
  error = std::max(error, kTinyError);
  const bool may_grow = std::exchange(rejections_, 0) == 0;
  double factor = 1;
  if (solver_ == Solver::kArkode) {
    factor = pid(error);
    error_before_ = std::exchange(last_error_, arkode::kBias * error);
  } else if (solver_ == Solver::kScipy) {
    factor = std::min(elementary(error), kMost);
  } else {
    const double gain = -0.85 * std::log(error) + 0.2 * std::log(last_error_);
    factor = std::clamp(kSafety * std::exp(gain / (estimate_order_ + 1)), kLeast, kMost);
    last_error_ = std::max(error, 1e-4);
    if (holds_ && factor > 1 && factor < kWorthFactoring) factor = 1;
  }
  return may_grow ? factor : std::min(factor, 1.0);
}

double StepControl::after_rejection(double error) {
  ++rejections_;
  if (solver_ != Solver::kArkode) return std::max(kLeast, elementary(error));
  return std::min(pid(error), rejections_ > 1 ? arkode::kAfterTwoRejections : 1);
}

double StepControl::after_failure() {
  rejections_ = std::max(rejections_, 1);
  return solver_ == Solver::kArkode ? arkode::kAfterFailure : kLeast;
}

}  // namespace stagecraft
