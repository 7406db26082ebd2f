#pragma once

#include <Eigen/Core>

#include "conditions/expression/tape.h"
#include "conditions/method/symbolic.h"

namespace stagecraft {

/// Some residuals of a SymbolicMethod, and how they vary around its given entries.
class LinearizedConditions {
 public:
  LinearizedConditions(SymbolicMethod& method, const std::vector<Condition>& conditions);

  Eigen::Index size() const { return symmetries.size(); }
  /// In full precision, with this change added to the entries.
  Eigen::VectorXd residuals(const Eigen::VectorXd& change) const;
  Eigen::MatrixXd jacobian(const Eigen::VectorXd& change) const;
  /// The size of the terms of second order in this change.
  Eigen::VectorXd curvature(const Eigen::VectorXd& change) const;

  Eigen::VectorXd given_residuals, symmetries;
  Eigen::MatrixXd given_jacobian;
  /// The error norm of a formula that does nothing.
  double natural_norm = 0;

 private:
  Tape tape_;
  std::vector<Real> entries_;
  Eigen::VectorXd rounded_entries_;
};

}  // namespace stagecraft
