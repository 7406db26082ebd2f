#pragma once

#include "conditions/method/method.h"
#include "conditions/method/metric.h"

namespace stagecraft {

/// `node_excess` and `node_gap`, for the times within a step at which `nodes_of` says that f is evaluated.
std::vector<Metric> node_metrics(Vector (*nodes_of)(const Coefficients&));

}  // namespace stagecraft
