#pragma once

#include "conditions/expression/syntax.h"
#include "conditions/expression/value.h"

namespace stagecraft {

// The linear algebra of expressions, with NumPy's rules. A wrong shape is a SyntaxError that states the rule.

/// left @ right.
Value matrix_product(const Value& left, const Value& right, int column);

const std::vector<std::string>& matrix_function_names();
bool is_reserved_matrix_function(const std::string& name);
/// A call of one of those. `arguments` are the values of its operands.
Value apply_matrix_function(const Syntax& call, const std::vector<Value>& arguments);

}  // namespace stagecraft
