#pragma once

#include "conditions/method/analysis.h"

namespace stagecraft {

struct NamedMeasurement {
  std::string name;
  Metric::Type type;
  double value;
};

using Measurements = std::vector<NamedMeasurement>;

/// Every metric that applies to the method and takes no arguments.
Measurements measure_all(Analysis& analysis);

/// An expression over the method's coefficients and metrics. Empty if a metric in it doesn't apply.
std::optional<NamedMeasurement> measure_expression(Analysis& analysis, const std::string& text);

}  // namespace stagecraft
