#pragma once

#include "conditions/method/analysis.h"
#include "conditions/stepping/extrapolation_weight.h"
#include "conditions/stepping/stages.h"

namespace stagecraft {

/// Equal steps of an IMEX multistep scheme. The first k − 1 are IMEX Euler steps, extrapolated as far as the
/// scheme's order needs.
template <class T>
class MultistepStepper : public Stepper<T> {
 public:
  using State = std::vector<T>;

  explicit MultistepStepper(const Coefficients& c)
      : implicit_({{Part::kStiff, {{1}}, {1}, {}}}),
        alpha_(numbers<T>(c.vector("alpha"))),
        beta_(numbers<T>(c.vector("beta"))),
        beta_explicit_(numbers<T>(c.vector("beta_explicit"))),
        start_order_(std::max(1, Analysis(c, 1e-6).order() - 1)) {}

  void take_step(System<T>& system, const StepState<T>& from, const T& h, StepState<T>& to, State&) override {
    const size_t k = alpha_.size() - 1;
    std::vector<State>& slopes = continue_history(from, h, k, to).slopes;
    slopes.resize(2);
    system.evaluate(Part::kStiff, from.t, from.y, slopes[0]);
    system.evaluate(Part::kNonStiff, from.t, from.y, slopes[1]);
    if (to.history.size() < k) return start(system, from.t, h, from.y, to.y);
    State& base = implicit_.values[0];
    base.assign(from.y.size(), T(0));
    for (size_t j = 0; j < k; ++j) {
      const auto& past = to.history[j];
      add_multiple(base, -alpha_[j] / alpha_[k], past.y);
      add_multiple(base, h * beta_[j] / alpha_[k], past.slopes[0]);
      add_multiple(base, h * beta_explicit_[j] / alpha_[k], past.slopes[1]);
    }
    implicit_.solve(system, from.t, h, h * beta_[k] / alpha_[k]);
    to.y = base;
  }

 private:
  void start(System<T>& system, const T& t, const T& h, const State& y, State& next) {
    next.assign(y.size(), T(0));
    State &value = implicit_.values[0], slope;
    for (int n = 1; n <= start_order_; ++n) {
      value = y;
      for (int j = 0; j < n; ++j) {
        system.evaluate(Part::kNonStiff, t + h * j / n, value, slope);
        for (size_t i = 0; i < y.size(); ++i) value[i] += h / n * slope[i];
        implicit_.solve(system, t + h * j / n, h / n, h / n);
      }
      const T weight = extrapolation_weight<T>(n, start_order_);
      for (size_t i = 0; i < y.size(); ++i) next[i] += weight * value[i];
    }
  }

  Stages<T> implicit_;
  State alpha_, beta_, beta_explicit_;
  int start_order_;
};

}  // namespace stagecraft
