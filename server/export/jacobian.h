#pragma once

#include <string>

#include "conditions/expression/array.h"

namespace stagecraft {

/// Source code that computes f and its Jacobian, with each shared subexpression once. The graph's variables are the
/// state and then t. `language` is "c" or "fortran".
std::string jacobian_source(Graph& graph, const Vector& rhs, const std::string& language);

}  // namespace stagecraft
