#pragma once

#include "conditions/families/multistep_rk/scheme.h"
#include "conditions/method/analysis.h"
#include "conditions/stepping/collocation.h"
#include "conditions/stepping/extrapolation_weight.h"

namespace stagecraft {

/// Equal steps. The first k − 1 have the method's order: Radau's if it is implicit, and otherwise extrapolated Euler
/// steps that are no longer than one of its stages.
template <class T>
class MultistepRkStepper : public Stepper<T> {
 public:
  using State = std::vector<T>;

  explicit MultistepRkStepper(const Coefficients& c) : MultistepRkStepper(c, MultistepScheme(c)) {}

  void take_step(System<T>& system, const StepState<T>& from, const T& h, StepState<T>& to, State&) override {
    const size_t k = values_[0].size();
    std::vector<State>& slopes = continue_history(from, h, k, to).slopes;
    slopes.resize(1);
    if (from.knows_slopes) {
      slopes[0] = from.slopes[0];
    } else if (needs_slopes_) {
      system.evaluate(Part::kWhole, from.t, from.y, slopes[0]);
    }
    if (to.history.size() < k) {
      to.y = starter_ ? starter_->step_from(system, from.t, from.y, h) : start(system, from.t, h, from.y);
      return;
    }
    for (size_t i = 0; i < stages_.values.size(); ++i) combine_past(to.history, i, h, stages_.values[i]);
    if (starts_at_y_) stages_.slopes[0][0] = slopes[0];
    stages_.solve(system, from.t, h, h, starts_at_y_ && is_triangular_ ? 1 : 0);
    if (ends_at_next_) {
      to.y = stages_.values.back();
      stages_.pass_on_last(to);
      return;
    }
    combine_past(to.history, stages_.values.size(), h, to.y);
    add_combination(to.y, h, weights_, stages_.slopes[0], weights_.size());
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

  /// What the earlier steps give to one stage or, for the last row, to the result.
  void combine_past(const std::vector<typename StepState<T>::Past>& history, size_t row, const T& h,
                    State& value) const {
    value.assign(history.back().y.size(), T(0));
    for (size_t j = 0; j < history.size(); ++j) add_multiple(value, values_[row][j], history[j].y);
    for (size_t j = 0; j + 1 < history.size(); ++j) add_multiple(value, h * old_slopes_[row][j], history[j].slopes[0]);
  }

  State start(System<T>& system, const T& t, const T& h, const State& y) const {
    State next(y.size());
    State value, slope;
    for (int n = 1; n <= order_; ++n) {
      const int parts = 2 * n * length(weights_);
      value = y;
      for (int j = 0; j < parts; ++j) {
        system.evaluate(Part::kWhole, t + h * j / parts, value, slope);
        for (size_t i = 0; i < y.size(); ++i) value[i] += h / parts * slope[i];
      }
      const T weight = extrapolation_weight<T>(n, order_);
      for (size_t i = 0; i < y.size(); ++i) next[i] += weight * value[i];
    }
    return next;
  }

  Stages<T> stages_;
  std::optional<TableauStepper<T>> starter_;
  std::vector<State> values_, old_slopes_;
  State weights_;
  int order_;
  bool starts_at_y_, ends_at_next_, needs_slopes_, is_triangular_;
};

}  // namespace stagecraft
