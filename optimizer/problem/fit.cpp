#include "optimizer/problem/fit.h"

#include "optimizer/numerics/least_squares.h"

namespace stagecraft {

double fit_unknowns(const Problem& problem, const Coefficients& given, Point& x) {
  LeastSquares::Options options{.extra_weight = 1, .damping = 1e-6};
  for (const auto& block : problem.pattern.blocks) {
    // A missing embedded formula starts at the main one.
    const std::string& name = block.first;
    for (const Expr& entry : given.vector(given.has(name) ? name : name.substr(0, name.rfind('_')))) {
      options.targets.push_back(double(entry));
    }
  }
  const ResidualSystem system{problem.coefficients, 0, 0, {}};
  return LeastSquares(problem.variables, system).solve(x, options).residual;
}

bool lies_on(const Problem& problem, const Coefficients& given) {
  constexpr double kTolerance = 1e-6;
  Point x(problem.size(), 0.1);
  return fit_unknowns(problem, given, x) < kTolerance &&
         LeastSquares(problem.variables, problem.solution_set).solve(x, {.max_iterations = 0}).residual < kTolerance;
}

}  // namespace stagecraft
