#pragma once

#include "conditions/method/metric.h"
#include "conditions/trees/conditions.h"

namespace stagecraft {

/// The metrics that need only order conditions and coefficients. Every family has them.
std::vector<Metric> accuracy_metrics(bool with_embedded);

/// The metric for this formula: the embedded one gets the prefix `embedded_`.
Metric for_formula(Formula formula, Metric metric);

/// `evaluations`, and `effective_error`, which compares methods of different cost.
std::vector<Metric> cost_metrics(const std::function<int(const Analysis&)>& evaluations);

}  // namespace stagecraft
