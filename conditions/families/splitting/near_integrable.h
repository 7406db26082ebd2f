#pragma once

#include "conditions/method/metric.h"

namespace stagecraft {

/// Orders and errors for H = A + εB, where a drift is the exact flow of A and a kick that of εB (McLachlan, BIT 35,
/// 1995; Blanes, Casas, Farrés, Laskar, Makazaga and Murua, Appl. Numer. Math. 68, 2013).
std::vector<Metric> near_integrable_metrics();

}  // namespace stagecraft
