#pragma once

#include "optimizer/ode/ode_problem.h"
#include "server/formats/json.h"

namespace stagecraft {

/// The errors that a user may name as the one that matters, and the default.
constexpr double kTightestError = 1e-12, kLoosestError = 1e-2, kUsualError = 1e-6;

ProblemText problem_from_json(const Json& json);

/// The test problems that are built in, by id.
const Json& built_in_problems();
/// Throws an InputError that suggests the nearest name.
const Json& built_in_problem(const std::string& name);

}  // namespace stagecraft
