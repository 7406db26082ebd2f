#pragma once

#include "conditions/core/polynomial.h"
#include "conditions/method/metric.h"
#include "conditions/method/plot.h"

namespace stagecraft {

/// The metrics of a family that has a stability function R(z).
std::vector<Metric> linear_stability_metrics(bool with_embedded);

/// Constraints that keep |R| ≤ 1 from the origin to step × (re + i·im), for an R of this order.
void keep_stable_along(Model& model, const RationalFunction<Expr>& r, int order, const Expr& step, const Real& re,
                       const Real& im);

/// The stability region and the order star.
std::vector<PlotKind> linear_stability_plots();

/// A window that shows the boundary of the main formula's stability region.
Window stability_window(Analysis& analysis);

}  // namespace stagecraft
