#include "optimizer/trial/lane_stepper.h"

#include "conditions/method/butcher_tableau.h"
#include "conditions/method/model.h"
#include "optimizer/ode/integrator.h"

namespace stagecraft {

bool LaneStepper::takes(const Coefficients& method, const OdeProblem& problem) {
  return is_explicit_runge_kutta(method) && problem.switches.empty() && !problem.has_unlocated_switches &&
         problem.starts_regularly;
}

LaneStepper::LaneStepper(OdeProblem& problem, int stages)
    : tape_(problem.graph, problem.rhs.whole),
      f_(tape_),
      n_(problem.size),
      s_(stages),
      b_(s_, Lanes::Zero()),
      error_weights_(b_),
      c_(b_),
      y_(n_, Lanes::Zero()),
      next_(y_),
      a_(s_, b_),
      slopes_(s_, y_) {}

bool LaneStepper::load(int lane, const Coefficients& method) {
  const auto& [a, b, c, b_embedded] = ButcherTableau(method);
  const Vector& embedded = b_embedded.empty() ? b : b_embedded;
  for (int i = 0; i < s_; ++i) {
    for (int j = 0; j < i; ++j) a_[i][j][lane] = double(a[i][j]);
    b_[i][lane] = double(b[i]);
    error_weights_[i][lane] = double(b[i]) - double(embedded[i]);
    c_[i][lane] = double(c[i]);
  }
  const bool is_fsal = std::ranges::equal(a.back(), b, &Expr::same_as);
  are_all_fsal_ = are_all_fsal_ && is_fsal;
  knows_first_ = false;
  return is_fsal;
}

void LaneStepper::place(int lane, const std::vector<double>& y) {
  for (int k = 0; k < n_; ++k) y_[k][lane] = y[k];
  knows_first_ = false;
}

Lanes LaneStepper::combination(const Row& weights, int count, int k) const {
  Lanes sum = Lanes::Zero();
  for (int j = 0; j < count; ++j) sum += weights[j] * slopes_[j][k];
  return sum;
}

[[gnu::flatten]] void LaneStepper::step(const Lanes& t, const Lanes& h) {
  for (int i = knows_first_ ? 1 : 0; i < s_; ++i) {
    for (int k = 0; k < n_; ++k) f_.input(k) = y_[k] + h * combination(a_[i], i, k);
    f_.input(n_) = t + c_[i] * h;
    f_.values(slopes_[i].data());
  }
  knows_first_ = are_all_fsal_;
  for (int k = 0; k < n_; ++k) next_[k] = y_[k] + h * combination(b_, s_, k);
}

[[gnu::flatten]] Lanes LaneStepper::estimates(const Lanes& h, const std::vector<double>& scale) const {
  Lanes squares = Lanes::Zero(), size = Lanes::Zero();
  for (int k = 0; k < n_; ++k) {
    squares += (h * combination(error_weights_, s_, k) / (scale[k] + y_[k].abs().max(next_[k].abs()))).square();
    size += next_[k].abs();
  }
  return (size < kBlownUp).select((squares / n_).sqrt(), kInfinity);
}

void LaneStepper::accept(int lane) {
  for (int k = 0; k < n_; ++k) {
    y_[k][lane] = next_[k][lane];
    slopes_.front()[k][lane] = slopes_.back()[k][lane];
  }
}

std::vector<double> LaneStepper::state(int lane) const {
  std::vector<double> y(n_);
  for (int k = 0; k < n_; ++k) y[k] = y_[k][lane];
  return y;
}

}  // namespace stagecraft
