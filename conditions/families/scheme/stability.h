#pragma once

#include "conditions/method/family.h"

namespace stagecraft {

std::vector<Metric> scheme_stability_metrics();
std::vector<PlotKind> scheme_plots();

}  // namespace stagecraft
