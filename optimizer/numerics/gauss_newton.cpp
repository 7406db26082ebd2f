#include "optimizer/numerics/gauss_newton.h"

#include "optimizer/numerics/normal_equations.h"

namespace stagecraft {

bool take_gauss_newton_steps(const ResidualSystem& system, const Point& targets, Point& x, const StopCheck& stop) {
  constexpr int kMostSteps = 12;
  constexpr double kConverged = 1e-12, kDiverged = 1e6, kSmallestPivot = 1e-13;
  Evaluator<double> evaluator(system.tape);
  const size_t rows = system.equalities + targets.size();
  for (int steps = 0; !(stop && stop()); ++steps) {
    Point residuals(system.tape.outputs()), jacobian(residuals.size() * x.size());
    evaluator.values(x.data(), residuals.data());
    residuals.resize(rows);
    for (size_t k = 0; k < targets.size(); ++k) residuals[system.equalities + k] -= targets[k];
    const auto are_below = [&](double limit) {
      return std::ranges::all_of(residuals, [&](double residual) { return std::abs(residual) < limit; });
    };
    if (!are_below(kDiverged)) return false;
    if (are_below(kConverged) || steps == kMostSteps) return true;
    evaluator.jacobian(jacobian.data());
    jacobian.resize(rows * x.size());
    const Point step = RankRevealing(jacobian, length(x), kSmallestPivot).solve(residuals);
    for (int k = 0; k < length(x); ++k) x[k] -= step[k];
  }
  return false;
}

}  // namespace stagecraft
