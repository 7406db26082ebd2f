#pragma once

#include "optimizer/ode/integrator.h"
#include "tests/support/methods.h"

namespace stagecraft {

struct FinishedRun {
  RunStatus status;
  std::string failure;
  double t;
  std::vector<double> y;
  int64_t crossings;
};

inline FinishedRun run_to_end(const std::string& text, const std::string& id, const IntegratorOptions& options) {
  OdeProblem problem(problem_of(text));
  CompiledSystem<double> system(problem);
  const PreparedMethod method(method_of(id));
  Integrator<double> integrator(system, method, options);
  while (integrator.advance()) continue;
  return {integrator.status(), integrator.failure(), integrator.state().t, integrator.state().y,
          integrator.crossings()};
}

/// f at the start, as it was written.
inline std::vector<double> first_slope(const std::string& text) {
  OdeProblem problem(problem_of(text));
  CompiledSystem<double> system(problem);
  return system.slope(double(problem.start), std::vector<double>(problem.initial.begin(), problem.initial.end()));
}

/// A problem in one variable y, with any further keys after a comma.
inline std::string scalar_problem(const std::string& rhs, double initial, double start, double end,
                                  const std::string& more = "") {
  return fmt::format(R"({{"variables": ["y"], "rhs": ["{}"], "initial": [{}], "span": [{}, {}]{}}})", rhs, initial,
                     start, end, more);
}

}  // namespace stagecraft
