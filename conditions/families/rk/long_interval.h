#pragma once

#include "conditions/method/metric.h"

namespace stagecraft {

/// Gives `real_interval` a formulation for explicit methods with many stages and a low order.
void allow_long_intervals(Metric& real_interval);

}  // namespace stagecraft
