#include "optimizer/trial/explicit_lanes.h"

#include "conditions/method/butcher_tableau.h"
#include "conditions/method/model.h"

namespace stagecraft {

bool ExplicitLanes::takes(const Coefficients& method, const OdeProblem& problem) {
  return is_explicit_runge_kutta(method) && problem.is_smooth();
}

ExplicitLanes::ExplicitLanes(OdeProblem& problem, int stages)
    : LaneStepper(problem.size, stages), tape_(problem.graph, problem.rhs.whole), f_(tape_) {}

void ExplicitLanes::load(int lane, const Coefficients& method) {
  const auto& [a, b, c, b_embedded] = ButcherTableau(method);
  const Vector& embedded = b_embedded.empty() ? b : b_embedded;
  for (int i = 0; i < s_; ++i) {
    for (int j = 0; j < i; ++j) a_[i][j][lane] = double(a[i][j]);
    b_[i][lane] = double(b[i]);
    error_weights_[i][lane] = double(b[i]) - double(embedded[i]);
    c_[i][lane] = double(c[i]);
  }
  dense_weights_[lane] = dense_weights_of(method);
  is_fsal_[lane] = std::ranges::equal(a.back(), b, &Expr::same_as);
  are_all_fsal_ = are_all_fsal_ && is_fsal_[lane];
  knows_first_ = false;
}

void ExplicitLanes::place(int lane, const std::vector<double>& y) {
  LaneStepper::place(lane, y);
  knows_first_ = false;
}

[[gnu::flatten]] void ExplicitLanes::step(const Lanes& t, const Lanes& h) {
  for (int i = knows_first_ ? 1 : 0; i < s_; ++i) {
    for (int k = 0; k < n_; ++k) f_.input(k) = y_[k] + h * combination(a_[i], i, k);
    f_.input(n_) = t + c_[i] * h;
    f_.values(stages_[i].data());
  }
  knows_first_ = are_all_fsal_;
  unit_ = h;
  for (int k = 0; k < n_; ++k) next_[k] = y_[k] + h * combination(b_, s_, k);
}

void ExplicitLanes::accept(int lane) {
  LaneStepper::accept(lane);
  for (int k = 0; k < n_; ++k) stages_.front()[k][lane] = stages_.back()[k][lane];
}

void ExplicitLanes::charge(int lane, After after, const SolverRules& solver, Work& work) const {
  const bool knows_first = after == After::kRejection || (after == After::kAcceptance && is_fsal_[lane]);
  work.evaluations += knows_first && solver.reuses_stages ? s_ - 1 : s_;
}

}  // namespace stagecraft
