#pragma once

#include "conditions/method/metric.h"
#include "optimizer/ode/ode_problem.h"

namespace stagecraft {

/// The metric `problem_error` for these problems, at steps that give an error of about `tolerance`.
std::shared_ptr<const Metric> problem_error_metric(std::vector<ProblemText> problems, double tolerance);

}  // namespace stagecraft
