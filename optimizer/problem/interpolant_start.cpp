#include "optimizer/problem/interpolant_start.h"

#include "conditions/analysis/interpolation.h"
#include "optimizer/problem/fit.h"

namespace stagecraft {

Coefficients with_interpolant_for(const Problem& problem, const Coefficients& method, std::vector<double> nodes) {
  constexpr double kTolerance = 1e-9;  // well above what a solution in doubles leaves
  const Precision precision(30);
  const Coefficients& pattern = problem.pattern;
  const InterpolantPlan plan{.order = problem.floors.at("dense_order"),
                             .degree = dense_degree(pattern),
                             .tolerance = kTolerance,
                             .most_stages = dense_stages(pattern),
                             .uses_all_stages = true,
                             .nodes = std::move(nodes)};
  return interpolate(method, plan).method;
}

void complete_interpolant(const Problem& problem, Point& x, std::vector<double> nodes) {
  const Precision precision(Precision::kDouble);
  Point values(problem.coefficients.outputs());
  Evaluator<double>(problem.coefficients).values(x.data(), values.data());
  const Coefficients method = problem.with_values({values.begin(), values.end()});
  fit_unknowns(problem, with_interpolant_for(problem, method, std::move(nodes)), x);
}

}  // namespace stagecraft
