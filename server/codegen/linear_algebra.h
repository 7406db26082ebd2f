#pragma once

#include "optimizer/ode/fixed_factorization.h"
#include "server/codegen/code.h"

namespace stagecraft {

/// Adds the texts and the condition that the template linear_algebra.c asks for, and gives its sizes and tables.
/// `pattern` is that of the Jacobian's array, and `mass` is the identity for an ODE.
std::string add_linear_algebra(const FixedFactorization& lu, const std::vector<std::pair<int, int>>& pattern,
                               const SparseMatrix<double>& mass, Substitutions& substitutions);

}  // namespace stagecraft
