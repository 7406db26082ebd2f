// f with its Jacobian, by automatic differentiation and by differences, on a coupled system of 8 equations.
#include <benchmark/benchmark.h>
#include <fmt/format.h>

#include "optimizer/ode/compiled_system.h"

namespace stagecraft {
namespace {

void linearize(benchmark::State& state, bool differenced) {
  constexpr int kSize = 8;
  ProblemText text;
  text.span = {"0", "1"};
  for (int k = 0; k < kSize; ++k) {
    text.variables.push_back(fmt::format("y{}", k));
    text.rhs.push_back(fmt::format("y{0}*sin(y{0} + y{1}*y{2})", k, (k + 1) % kSize, (k + 2) % kSize));
    text.initial.emplace_back("0.3");
  }
  OdeProblem problem(text);
  CompiledSystem<double> system(problem, {differenced});
  std::vector<double> y(kSize, 0.3), f, f_t;
  SparseMatrix<double> jacobian;
  for ([[maybe_unused]] auto iteration : state) {
    if (!differenced) system.evaluate(Part::kWhole, 0, y, f);  // differences compute f anyway
    system.linearize(0, y, jacobian, f_t);
    benchmark::DoNotOptimize(jacobian.data());
  }
}

BENCHMARK_CAPTURE(linearize, exact, false);
BENCHMARK_CAPTURE(linearize, differences, true);

}  // namespace
}  // namespace stagecraft
