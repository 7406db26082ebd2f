#pragma once

#include <Eigen/Core>
#include <optional>

namespace stagecraft {

struct LeastDistance {
  Eigen::VectorXd z, multipliers;
};

/// The shortest z with normalsᵀz ≥ levels, where each column is one constraint. Empty if there is none. Any convex
/// quadratic program takes this form in the variables that make its Hessian the identity.
std::optional<LeastDistance> least_distance(const Eigen::MatrixXd& normals, const Eigen::VectorXd& levels);

}  // namespace stagecraft
