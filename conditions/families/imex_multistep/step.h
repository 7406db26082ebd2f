#pragma once

#include "conditions/method/analysis.h"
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

  void step(System<T>& system, const T& t, const T& h, const State& y, State& next, State&) override {
    const size_t k = alpha_.size() - 1;
    if (past_.size() == k) {
      for (auto* history : {&past_, &stiff_, &other_})
        std::rotate(history->begin(), history->begin() + 1, history->end());
    } else {
      for (auto* history : {&past_, &stiff_, &other_}) history->emplace_back();
    }
    past_.back() = y;
    system.evaluate(Part::kStiff, t, y, stiff_.back());
    system.evaluate(Part::kNonStiff, t, y, other_.back());
    if (past_.size() < k) return start(system, t, h, y, next);
    State& base = implicit_.values[0];
    base.assign(y.size(), T(0));
    add_combination(base, -1 / alpha_[k], alpha_, past_, k);
    add_combination(base, h / alpha_[k], beta_, stiff_, k);
    add_combination(base, h / alpha_[k], beta_explicit_, other_, k);
    implicit_.solve(system, t, h, h * beta_[k] / alpha_[k]);
    next = base;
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
      T weight(1);  // of Lagrange's polynomial in h/n, at 0
      for (int m = 1; m <= start_order_; ++m) weight = m == n ? weight : weight * n / (n - m);
      for (size_t i = 0; i < y.size(); ++i) next[i] += weight * value[i];
    }
  }

  Stages<T> implicit_;
  State alpha_, beta_, beta_explicit_;
  int start_order_;
  std::vector<State> past_, stiff_, other_;
};

}  // namespace stagecraft
