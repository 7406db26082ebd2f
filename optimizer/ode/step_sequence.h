#pragma once

#include <cstdint>
#include <optional>

#include "conditions/core/real.h"
#include "optimizer/ode/step_control.h"

namespace stagecraft {

/// Chooses the times of one run's steps, whoever takes them. T is double or Real.
template <class T>
class StepSequence {
 public:
  struct Step {
    T size, end;
  };

  static StepSequence adaptive(const T& start, const T& end, const StepController& controller) {
    constexpr double kFirstShareOfSpan = 1e-4;
    return StepSequence(start, end, (end - start) * kFirstShareOfSpan, controller);
  }
  /// The last step is shorter if the size does not divide the span.
  static StepSequence equal(const T& start, const T& end, const T& size) { return StepSequence(start, end, size, {}); }

  const T& time() const { return t_; }
  bool is_over() const { return t_ == end_; }
  bool is_adaptive() const { return controller_.has_value(); }

  /// The step to try. Empty if it has become too small to change the time.
  std::optional<Step> next_step() const {
    // A step that would leave a sliver of the span is stretched to its end.
    constexpr double kSliver = 1e-6, kFewestRoundings = 4, kSmallestStep = 1e-200;
    const T reached = is_adaptive() ? T(t_ + h_) : T(start_ + h_ * T(taken_ + 1));
    if (reached >= end_ - h_ * kSliver) return Step{end_ - t_, end_};
    if (!(h_ > abs(t_) * roundoff<T>() * kFewestRoundings) || h_ < kSmallestStep) return std::nullopt;
    return Step{h_, reached};
  }

  /// Moves on if the step's error, in units of the tolerance, is at most 1. An infinite error stands for a step
  /// without a result.
  bool accepts(const Step& step, double error) {
    if (is_adaptive() && !(error <= 1)) {
      h_ = step.size * (std::isfinite(error) ? controller_->after_rejection(error) : controller_->after_failure());
      return false;
    }
    if (is_adaptive()) h_ = step.size * controller_->after_acceptance(error);
    t_ = step.end;
    ++taken_;
    return true;
  }

 private:
  StepSequence(const T& start, const T& end, const T& size, const std::optional<StepController>& controller)
      : controller_(controller), start_(start), end_(end), t_(start), h_(size) {}

  std::optional<StepController> controller_;
  T start_, end_, t_, h_;
  int64_t taken_ = 0;
};

}  // namespace stagecraft
