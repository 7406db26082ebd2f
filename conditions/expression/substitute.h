#pragma once

#include <functional>
#include <optional>

#include "conditions/expression/array.h"

namespace stagecraft {

/// Gives the image of a node from the images of its operands, or nothing to apply its own operation to them. It
/// must give that of each variable.
using RewriteRule = std::function<std::optional<Expr>(int node, const Vector& operands)>;

/// The outputs, rebuilt from their variables upwards. The rule may add to the graph.
Vector rewrite(const Graph& graph, const Vector& outputs, const RewriteRule& rule);

/// A node's own operation on other operands. The node must have some.
Expr with_operands(const Graph& graph, int node, const Vector& operands);

/// The outputs with `values[k]` in place of variable k. The values may be numbers, or belong to any graph.
Vector substitute(const Graph& graph, const Vector& outputs, const Vector& values);

}  // namespace stagecraft
