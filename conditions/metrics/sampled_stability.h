#pragma once

#include "conditions/core/roots.h"
#include "conditions/method/analysis.h"

// Linear stability where no rational function describes a step, so that rays must be sampled.
namespace stagecraft {

struct SampledGrowth {
  /// The logarithm of the largest factor by which a step multiplies a solution of y′ = λy, at z = hλ.
  std::function<double(Complex)> growth;
  std::vector<Complex> poles = {};
  bool knows_poles = false;  // if not, the inside of a sector is sampled too
};
/// Empty if the test equation does not apply.
using GrowthOf = std::function<std::optional<SampledGrowth>(Analysis&)>;

/// `parts` are the real and imaginary parts of eigenvalues, in turn. Throws Undecided.
Measurement sampled_stable_step(Analysis& analysis, const SampledGrowth& scheme, const Arguments& parts);
Plot draw_sampled_region(const SampledGrowth& scheme);
/// real_interval, imaginary_interval, stable_step and stability_angle, in this order.
std::vector<Metric> sampled_stability_metrics(const GrowthOf& growth_of);

}  // namespace stagecraft
