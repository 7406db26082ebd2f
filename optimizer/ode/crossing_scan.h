#pragma once

#include <functional>
#include <optional>

#include "conditions/expression/interval.h"
#include "optimizer/ode/switches.h"

namespace stagecraft {

/// Looks inside a step for an expression that leaves its range and perhaps returns, which the ends of the step cannot
/// show. The solution there is taken as the cubic through the ends and their slopes.
class CrossingScan {
 public:
  using State = std::vector<double>;

  struct Step {
    double t, h;
    State start, end, start_slope, end_slope;
  };

  CrossingScan(const Switches& switches, int size);

  /// `inputs` gives the modes.
  void begin(Step step, const State& inputs);
  /// The first share of the step at which this watched expression seems to be out of its range, or nearest to that,
  /// and at which `is_really_out` agrees.
  std::optional<double> first_exit(int watched, const Interval& range,
                                   const std::function<bool(double)>& is_really_out);

 private:
  /// The Bernstein coefficients of one component on a part of the step.
  std::array<double, 4> cubic_on(int k, double from, double to) const;
  void enclose_on(double from, double to, bool allows_for_error);
  double value_at(int watched, double share);

  int size_;
  Evaluator<double> at_point_;
  Evaluator<Interval> on_box_;
  Step step_{};
  State point_, values_;
  std::vector<Interval> box_, enclosures_, on_whole_step_;
};

}  // namespace stagecraft
