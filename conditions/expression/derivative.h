#pragma once

#include <map>

#include "conditions/expression/array.h"

namespace stagecraft {

/// The partial derivatives that are not zero, by the number of their variable.
using Gradient = std::map<int, Expr>;

/// Each output's gradient, as new nodes of the same graph. They share what they have in common with the outputs and
/// with each other. The outputs must hold no Function.
std::vector<Gradient> gradients(Graph& graph, const Vector& outputs);

}  // namespace stagecraft
