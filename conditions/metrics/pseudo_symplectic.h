#pragma once

#include "conditions/method/metric.h"

namespace stagecraft {

/// For a family whose conditions have `symplecticity_defects`.
Metric pseudo_symplectic_order_metric();

}  // namespace stagecraft
