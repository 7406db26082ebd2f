#pragma once

#include "optimizer/trial/test_problem.h"
#include "server/formats/json.h"

namespace stagecraft {

ProblemText problem_from_json(const Json& json);

/// The test problems that are built in, by id.
const Json& built_in_problems();
/// Throws an InputError that suggests the nearest name.
const Json& built_in_problem(const std::string& name);

}  // namespace stagecraft
