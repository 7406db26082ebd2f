#pragma once

#include "conditions/method/family.h"

namespace stagecraft {

/// The metric for this formula: the embedded one gets the prefix `embedded_`.
Metric for_formula(Formula formula, Metric metric);

/// What every family has: orders, error norms, the largest coefficient, and the cost.
std::vector<Metric> basic_metrics(const FamilyInfo& info, const std::function<int(const Analysis&)>& evaluations);

/// The Euclidean norm.
Expr norm(const Vector& v);

/// As the table lists it. A request with problems replaces it by one that can run them.
Metric problem_error_without_problems();

}  // namespace stagecraft
