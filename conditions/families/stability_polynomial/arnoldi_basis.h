#pragma once

#include <Eigen/Core>

#include "conditions/core/roots.h"

namespace stagecraft {

/// Real polynomials q₀ … q_s that are orthonormal on given points and their conjugates (Brubeck, Nakatsukasa and
/// Trefethen, SIAM Rev. 63, 2021). On a segment they are like Chebyshev's, and on a circle like the powers.
class ArnoldiBasis {
 public:
  ArnoldiBasis(const std::vector<Complex>& points, int degree);

  Eigen::VectorXcd at(Complex zeta) const;
  /// The coefficients of each qⱼ in powers of ζ/unit. T is double or Real.
  template <class T>
  std::vector<Polynomial<T>> in_powers(const T& unit) const;

 private:
  Eigen::MatrixXd hessenberg_;  // ζqⱼ = Σ hᵢⱼqᵢ
};

}  // namespace stagecraft
