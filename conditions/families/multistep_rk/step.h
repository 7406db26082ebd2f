#pragma once

#include "conditions/families/multistep_rk/scheme.h"
#include "conditions/method/analysis.h"
#include "conditions/stepping/collocation.h"

namespace stagecraft {

/// Equal steps. The first k − 1 have the method's order: Radau's if it is implicit, and otherwise extrapolated Euler
/// steps that are no longer than one of its stages.
template <class T>
class MultistepRkStepper : public Stepper<T> {
 public:
  using State = std::vector<T>;

  explicit MultistepRkStepper(const Coefficients& c) : MultistepRkStepper(c, MultistepScheme(c)) {}

  void step(System<T>& system, const T& t, const T& h, const State& y, State& next, State& estimate) override {
    const size_t k = values_[0].size();
    remember(system, t, y);
    if (past_.size() < k)
      return starter_ ? starter_->step(system, t, h, y, next, estimate) : start(system, t, h, y, next);
    for (size_t i = 0; i < stages_.values.size(); ++i) from_past(i, h, stages_.values[i]);
    if (starts_at_y_) stages_.slopes[0][0] = past_slopes_.back();
    stages_.solve(system, t, h, h, starts_at_y_ && is_triangular_ ? 1 : 0);
    last_slope_is_known_ = ends_at_next_;
    if (ends_at_next_) {
      next = stages_.values.back();
      return;
    }
    from_past(stages_.values.size(), h, next);
    add_combination(next, h, weights_, stages_.slopes[0], weights_.size());
  }

 private:
  MultistepRkStepper(const Coefficients& c, const MultistepScheme& scheme)
      : stages_({{Part::kWhole, c.matrix("A"), nodes(scheme), {}}}),
        values_(numbers<T>(scheme.values)),
        old_slopes_(numbers<T>(scheme.old_slopes)),
        weights_(numbers<T>(c.vector("b"))),
        order_(std::max(1, Analysis(c, 1e-6).order())),
        starts_at_y_(scheme.starts_at_last_step()),
        ends_at_next_(scheme.ends_at_last_stage()),
        needs_slopes_(starts_at_y_ || scheme.uses_old_slopes()),
        is_triangular_(is_lower_triangular(c.matrix("A"))) {
    if (has_implicit_stages(c)) starter_.emplace(std::vector{collocation(order_ | 1)});
  }

  static Vector nodes(const MultistepScheme& scheme) {
    return make_vector(scheme.stages(), [&](int i) {
      return dot(scheme.values[i], scheme.times()) + sum(scheme.old_slopes[i]) + sum(scheme.slopes[i]);
    });
  }

  void remember(System<T>& system, const T& t, const State& y) {
    for (auto* history : {&past_, &past_slopes_}) {
      if (history->size() < values_[0].size()) {
        history->emplace_back(y.size());
      } else {
        std::rotate(history->begin(), history->begin() + 1, history->end());
      }
    }
    past_.back() = y;
    if (last_slope_is_known_) past_slopes_.back() = stages_.slopes[0].back();
    if (!last_slope_is_known_ && needs_slopes_) system.evaluate(Part::kWhole, t, y, past_slopes_.back());
  }

  void from_past(size_t row, const T& h, State& value) const {
    value.assign(past_.back().size(), T(0));
    add_combination(value, T(1), values_[row], past_, past_.size());
    add_combination(value, h, old_slopes_[row], past_slopes_, past_.size() - 1);
  }

  void start(System<T>& system, const T& t, const T& h, const State& y, State& next) const {
    next.assign(y.size(), T(0));
    State value, slope;
    for (int n = 1; n <= order_; ++n) {
      const int parts = 2 * n * length(weights_);
      value = y;
      for (int j = 0; j < parts; ++j) {
        system.evaluate(Part::kWhole, t + h * j / parts, value, slope);
        for (size_t i = 0; i < y.size(); ++i) value[i] += h / parts * slope[i];
      }
      T weight(1);  // of Lagrange's polynomial in h/n, at 0
      for (int m = 1; m <= order_; ++m) weight = m == n ? weight : weight * n / (n - m);
      for (size_t i = 0; i < y.size(); ++i) next[i] += weight * value[i];
    }
  }

  Stages<T> stages_;
  std::optional<TableauStepper<T>> starter_;
  std::vector<State> values_, old_slopes_, past_, past_slopes_;
  State weights_;
  int order_;
  bool starts_at_y_, ends_at_next_, needs_slopes_, is_triangular_, last_slope_is_known_ = false;
};

}  // namespace stagecraft
