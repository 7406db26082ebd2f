#pragma once

#include <Eigen/Core>

namespace stagecraft {

/// Convex functions fₖ(y) = (cₖ + 2 Re(conj(gₖ)Dₖ) + |Dₖ|²)/wₖ of real y, where D = d + Vy is complex.
struct Quadratics {
  Eigen::MatrixXd v_real, v_imaginary;  // the second has no rows if all is real
  Eigen::ArrayXcd d, g;
  Eigen::ArrayXd c, w;

  Eigen::ArrayXd at(const Eigen::VectorXd& y) const;
};

struct Minimax {
  Eigen::VectorXd y;
  double value;            // the largest fₖ
  double floor;            // below which, by duality, no y can bring it
  Eigen::ArrayXd weights;  // the multipliers, which sum to 1
};

/// Minimizes the largest fₖ by a barrier method (Boyd and Vandenberghe, Convex Optimization, 11.3), until the value is
/// known to `gap` or to a few percent.
Minimax minimize_largest(const Quadratics& f, Eigen::VectorXd y, double gap);

}  // namespace stagecraft
