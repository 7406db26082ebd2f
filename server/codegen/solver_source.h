#pragma once

#include "optimizer/ode/prepared_method.h"

namespace stagecraft {

struct SolverOptions {
  std::string language = "c", prefix = "ode";
  /// Times at which steps end, beside those of the problem's switches and events.
  std::vector<double> stops = {};
  double step_size = 0;  // for a method without an estimate
  /// Sentences for the head of the file.
  std::vector<std::string> remarks = {};
};

struct SolverSource {
  std::string text;
  int size;
  /// The entries of the array of parameters, with their values in the problem.
  std::vector<std::pair<std::string, double>> parameters;
  /// It has stops that it cannot find for itself if the parameters or the span change.
  bool is_tied_to_values = false;
};

/// One file that solves this problem with this method. Neither may object to the other, or to the generator.
SolverSource solver_source(const ProblemText& text, const PreparedMethod& method, const SolverOptions& options);

}  // namespace stagecraft
