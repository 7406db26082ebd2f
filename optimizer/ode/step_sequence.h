#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <vector>

#include "conditions/core/real.h"
#include "optimizer/ode/step_control.h"

namespace stagecraft {

/// Chooses the times of one run's steps, whoever takes them. T is double or Real. On a backward span all sizes are
/// negative.
template <class T>
class StepSequence {
 public:
  struct Step {
    T size, end;
    bool ends_at_stop = false;
    bool is_negligible = false;  // it only bridges the rounding between two stops, and need not be taken
  };

  static StepSequence adaptive(const T& start, const T& end, const StepController& controller) {
    constexpr double kFirstShareOfSpan = 1e-4;
    return StepSequence(start, end, (end - start) * kFirstShareOfSpan, controller);
  }
  /// A step is shorter where a stop lies inside it, or the size does not divide the span.
  static StepSequence equal(const T& start, const T& end, const T& size) {
    return StepSequence(start, end, end > start ? abs(size) : -abs(size), {});
  }

  /// Steps will end at these times too. Those outside the span are left out.
  template <class Times>
  void add_stops(const Times& times) {
    for (const auto& time : times) {
      if (is_before(t_, T(time)) && is_before(T(time), end_)) stops_.push_back(T(time));
    }
    std::sort(stops_.begin(), stops_.end(), [&](const T& a, const T& b) { return is_before(b, a); });
    stops_.erase(std::unique(stops_.begin(), stops_.end()), stops_.end());
  }

  const T& time() const { return t_; }
  bool is_over() const { return t_ == end_; }
  bool is_adaptive() const { return controller_.has_value(); }

  /// The step to try. Empty if it has become too small to change the time.
  std::optional<Step> next_step() const {
    constexpr double kFewestRoundings = 4, kLeastShareOfSpan = 1e-100;
    const T smallest = std::max<T>(abs(t_) * roundoff<T>() * kFewestRoundings, abs(end_ - start_) * kLeastShareOfSpan);
    const T& stop = stops_.back();
    const T reached = is_adaptive() ? T(t_ + h_) : next_grid_point();
    if (!is_before(reached, stop - h_ * kSliver)) return Step{stop - t_, stop, true, abs(stop - t_) <= smallest};
    if (!(abs(h_) > smallest)) return std::nullopt;
    return Step{is_adaptive() || is_on_grid_ ? h_ : reached - t_, reached};
  }

  /// Moves on if the step's error, in units of the tolerance, is at most 1. An infinite error stands for a step
  /// without a result. With `cut`, the run goes on from that earlier time.
  bool accepts(const Step& step, double error, const std::optional<T>& cut = {}) {
    if (is_adaptive() && !(error <= 1)) {
      h_ = step.size * (std::isfinite(error) ? controller_->after_rejection(error) : controller_->after_failure());
      return false;
    }
    // A step that a stop has made much shorter says little about the next.
    const bool is_telling = !step.ends_at_stop || 2 * abs(step.size) >= abs(h_);
    if (is_adaptive() && is_telling) h_ = step.size * controller_->after_acceptance(error);
    t_ = cut ? *cut : step.end;
    if (t_ == stops_.back() && !is_over()) stops_.pop_back();
    if (is_adaptive()) return true;
    is_on_grid_ = !is_before(t_, next_grid_point() - h_ * kSliver);
    if (is_on_grid_) ++grid_points_;
    return true;
  }

 private:
  /// A step that would end within this share of itself from a stop is stretched to that stop.
  static constexpr double kSliver = 1e-6;

  StepSequence(const T& start, const T& end, const T& size, const std::optional<StepController>& controller)
      : controller_(controller), start_(start), end_(end), t_(start), h_(size), stops_{end} {}

  bool is_before(const T& a, const T& b) const { return end_ > start_ ? a < b : a > b; }
  T next_grid_point() const { return start_ + h_ * T(grid_points_ + 1); }

  std::optional<StepController> controller_;
  T start_, end_, t_, h_;
  std::vector<T> stops_;  // the end first, and the next one last
  int64_t grid_points_ = 0;
  bool is_on_grid_ = true;
};

}  // namespace stagecraft
