#pragma once

#include <optional>
#include <vector>

#include "conditions/core/roots.h"

namespace stagecraft {

/// The curve |R(z)| = 1, followed along the roots of P(z) − e^{iθ}Q(z). The stable side is on its left.
class Boundary {
 public:
  struct Area {
    double value = 0;
    std::vector<double> gradient;  // by the coefficients of P, then of Q
  };

  /// Empty if doubles cannot resolve the curve. Pieces that |R| ≤ 1 + excess would join count as one.
  static std::optional<Boundary> trace(const RationalFunction<double>& r, double excess = 0);

  /// Each is infinite where the region is unbounded.
  Area stable_area() const;
  Area unstable_area() const;
  /// The piece of {|R| ≤ 1, Re z ≤ 0} that holds the origin.
  Area effective_area() const;

  /// The closed curve that passes the origin.
  std::vector<Complex> main_curve() const;

 private:
  /// A quadrature node: a point, its share of the curve, and what turns a change of P or Q into its motion.
  struct Node {
    Complex z, dz, by_numerator, by_denominator;
  };
  using Curve = std::vector<Node>;
  class Tracer;

  Area integrate(const std::vector<Curve>& curves, double sign) const;
  Area unbounded() const;

  RationalFunction<double> r_;
  bool stable_at_infinity_ = false;
  std::vector<Curve> curves_;
};

}  // namespace stagecraft
