#pragma once

#include "conditions/method/family.h"

namespace stagecraft {

/// Zero-stability, the implicit scheme's stability, and P-stability.
std::vector<Metric> multistep_stability_metrics();

/// Sections of the stability and P-stability regions, the curve γ_z, and the implicit scheme's region.
std::vector<PlotKind> multistep_plots();

/// The largest modulus among the roots of ρ − zσ − wσ*.
double largest_root(const Coefficients& coefficients, std::array<double, 2> z, std::array<double, 2> w = {});

}  // namespace stagecraft
