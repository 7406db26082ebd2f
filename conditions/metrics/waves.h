#pragma once

#include "conditions/core/noisy_polynomial.h"
#include "conditions/method/metric.h"

namespace stagecraft {

/// What one step does to an oscillation whose exact phase advances by y. A few polynomials, its parts, describe it.
struct Wave {
  using Parts = std::vector<Polynomial<Expr>>;
  struct Errors {
    Expr phase, amplitude;
  };

  std::function<Parts(Model&)> of_model;
  /// Empty if the method has none.
  std::function<std::vector<NoisyPolynomial>(Analysis&)> of_analysis;
  /// The first odd term that is not 0 is the phase error's leading one, and the first even term the amplitude error's,
  /// but for their signs. Terms up to `order` are known to vanish.
  Polynomial<Expr> (*series)(const Parts&, int order, int size);
  Errors (*errors)(const Parts&, const Real& y);
};

/// The orders, leading constants and integrals of dispersion and dissipation.
std::vector<Metric> wave_metrics(const Wave& wave);
/// For a wave whose series is that of log R(z) − z.
Metric linear_order_metric(const Wave& wave);

/// The first `size` terms of the power series of n/d.
Polynomial<Expr> series_quotient(const Polynomial<Expr>& n, const Polynomial<Expr>& d, int size);
/// By how much the argument of re + i·im exceeds y, between −π and π.
Expr phase_beyond(const Expr& re, const Expr& im, const Real& y);

}  // namespace stagecraft
