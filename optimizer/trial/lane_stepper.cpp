#include "optimizer/trial/lane_stepper.h"

#include "conditions/method/interpolant.h"
#include "optimizer/ode/integrator.h"

namespace stagecraft {

LaneStepper::LaneStepper(int equations, int stages)
    : n_(equations),
      s_(stages),
      b_(s_, Lanes::Zero()),
      error_weights_(b_),
      c_(b_),
      y_(n_, Lanes::Zero()),
      next_(y_),
      a_(s_, b_),
      stages_(s_, y_) {}

std::vector<LaneStepper::Numbers> LaneStepper::dense_weights_of(const Coefficients& method) {
  if (method.dense.empty()) return {};
  return numbers<double>(method.dense.at(dense_key("b")).matrix());
}

void LaneStepper::place(int lane, const std::vector<double>& y) {
  for (int k = 0; k < n_; ++k) y_[k][lane] = y[k];
}

[[gnu::flatten]] Lanes LaneStepper::estimates(const std::vector<double>& scale) const {
  Lanes squares = Lanes::Zero(), size = Lanes::Zero();
  for (int k = 0; k < n_; ++k) {
    squares += (unit_ * combination(error_weights_, s_, k) / (scale[k] + y_[k].abs().max(next_[k].abs()))).square();
    size += next_[k].abs();
  }
  return (size < kBlownUp).select((squares / n_).sqrt(), kInfinity);
}

std::vector<double> LaneStepper::interpolated(int lane, double theta) const {
  std::vector<double> y = state(lane);
  for (int j = 0; j < s_; ++j) {
    const Numbers& polynomial = dense_weights_[lane][j];
    double weight = 0;
    for (size_t power = polynomial.size(); power-- > 0;) weight = (weight + polynomial[power]) * theta;
    for (int k = 0; k < n_; ++k) y[k] += unit_[lane] * weight * stages_[j][k][lane];
  }
  return y;
}

void LaneStepper::accept(int lane) {
  for (int k = 0; k < n_; ++k) y_[k][lane] = next_[k][lane];
}

std::vector<double> LaneStepper::state(int lane) const {
  std::vector<double> y(n_);
  for (int k = 0; k < n_; ++k) y[k] = y_[k][lane];
  return y;
}

}  // namespace stagecraft
