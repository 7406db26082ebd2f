#pragma once

#include "conditions/method/model.h"

namespace stagecraft {

/// `dae_order` and `dae_error_norm`, and their embedded forms.
std::vector<Metric> dae_metrics();

/// The conditions that `dae_order` adds to those for differential equations.
std::vector<Family::FurtherCondition> dae_conditions(const Coefficients& c, int order, int ordinary_order);

}  // namespace stagecraft
