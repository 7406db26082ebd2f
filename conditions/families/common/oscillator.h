#pragma once

#include "conditions/method/family.h"

namespace stagecraft {

/// A Runge–Kutta–Nyström tableau. Splitting and partitioned methods reduce to one on y″ = f(y).
struct NystromTableau {
  Matrix a;
  Vector b, b_bar, c;
};

using NystromTableauOf = std::function<NystromTableau(const Coefficients&)>;

/// Stability, dispersion and dissipation on y″ = −ω²y.
std::vector<Metric> oscillator_metrics(const NystromTableauOf& tableau);
PlotKind oscillator_plot(const NystromTableauOf& tableau);

}  // namespace stagecraft
