#pragma once

#include "server/codegen/solver_source.h"

namespace stagecraft {

/// The arguments with which a generated solver solves the problem as it was stated.
struct SolverCall {
  std::vector<double> initial, times;
  double rtol;
  std::vector<double> atol;
};

/// The start, the problem's outputs, and the end.
std::vector<double> times_to_report(const OdeProblem& problem);

/// A program that makes this call and prints the solution. It follows the solver in the same file.
std::string main_program(const SolverCall& call, const SolverOptions& options);

}  // namespace stagecraft
