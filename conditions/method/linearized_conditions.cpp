#include "conditions/method/linearized_conditions.h"

namespace stagecraft {

using Eigen::MatrixXd, Eigen::VectorXd;

LinearizedConditions::LinearizedConditions(SymbolicMethod& method, const std::vector<Condition>& conditions)
    : symmetries(conditions.size()), rounded_entries_(method.entries.size()) {
  Vector outputs;
  for (const Condition& condition : conditions) {
    symmetries[length(outputs)] = condition.symmetry;
    natural_norm = std::hypot(natural_norm, 1 / (condition.density * condition.symmetry));
    outputs.push_back(condition.residual);
  }
  tape_ = Tape(method.graph, outputs);
  for (const auto& entry : method.entries) {
    rounded_entries_[length(entries_)] = double(entry.value);
    entries_.push_back(entry.value);
  }
  const VectorXd none = VectorXd::Zero(rounded_entries_.size());
  given_residuals = residuals(none);
  given_jacobian = jacobian(none);
}

VectorXd LinearizedConditions::residuals(const VectorXd& change) const {
  std::vector<Real> x = entries_, values(size());
  for (int k = 0; k < length(x); ++k) x[k] += change[k];
  Evaluator<Real>(tape_).values(x.data(), values.data());
  return VectorXd::NullaryExpr(size(), [&](Eigen::Index k) { return double(values[k]); });
}

MatrixXd LinearizedConditions::jacobian(const VectorXd& change) const {
  const VectorXd x = rounded_entries_ + change;
  VectorXd values(size());
  MatrixXd transposed(x.size(), size());
  Evaluator<double> evaluator(tape_);
  evaluator.values(x.data(), values.data());
  evaluator.jacobian(transposed.data());
  return transposed.transpose();
}

VectorXd LinearizedConditions::curvature(const VectorXd& change) const {
  constexpr double kVisible = 1e-3;  // doubles resolve the second difference over a step of this size
  const double largest = change.size() ? change.cwiseAbs().maxCoeff() : 0;
  VectorXd difference = VectorXd::Zero(size()), values(size());
  if (largest == 0) return difference;
  const double scale = std::max(1.0, kVisible / largest);
  Evaluator<double> evaluator(tape_);
  for (const int side : {-1, 0, 1}) {
    const VectorXd x = rounded_entries_ + side * scale * change;
    evaluator.values(x.data(), values.data());
    difference += (side ? 0.5 : -1) * values;
  }
  return difference.cwiseAbs() / scale / scale;
}

}  // namespace stagecraft
