#include "optimizer/ode/operation_counts.h"

#include "conditions/expression/derivative.h"
#include "optimizer/ode/fixed_factorization.h"

namespace stagecraft {
namespace {

constexpr double kDivision = 6, kElementaryFunction = 40;
/// Each stage waits for the one before it, however few equations there are.
constexpr double kLatencyOfStage = 25;
/// A norm and a rough power of it, all in a row.
constexpr double kChoiceOfStep = 100;
/// Sums of stages run in vector registers.
constexpr double kTermOfSum = 0.35;

double operations_in(const Graph& graph, const Vector& outputs) {
  double total = 0;
  for (const int node : graph.reachable(outputs)) {
    const Op op = graph[node].op;
    const bool is_simple = op == Op::kAdd || op == Op::kSubtract || op == Op::kMultiply || op == Op::kNegate ||
                           op == Op::kGate || op == Op::kAbs || op == Op::kMin || op == Op::kMax || op == Op::kSign ||
                           op == Op::kDot;
    total += is_simple                              ? graph[node].count / 2.0
             : op == Op::kDivide || op == Op::kSqrt ? kDivision
             : graph[node].count > 0                ? kElementaryFunction
                                                    : 0;
  }
  return total;
}

}  // namespace

OperationCounts::OperationCounts(OdeProblem& problem) : size_(problem.size) {
  Vector outputs = problem.locked_rhs.whole;
  const double of_f = operations_in(problem.graph, outputs);
  for (const Gradient& row : gradients(problem.graph, outputs)) {
    for (const auto& entry : row) {
      if (entry.first <= size_) outputs.push_back(entry.second);
    }
  }
  evaluation_ = of_f + kLatencyOfStage;
  jacobian_ = operations_in(problem.graph, outputs) - of_f + length(outputs);
  try {
    const FixedFactorization lu(problem, jacobian_pattern(problem));
    factorization_ = 2 * lu.multiplications + length(lu.columns) + kDivision * size_ + kLatencyOfStage;
    solve_ = 2 * length(lu.columns) + kLatencyOfStage;
  } catch (const InputError&) {
    // No implicit solver can be generated, so its price stays infinite.
  }
}

double OperationCounts::total(const Work& work, int64_t attempts, const PreparedMethod& method) const {
  double terms = 0;
  for (const auto& block : method.coefficients.blocks)
    terms +=
        length(block.second.entries) - static_cast<double>(std::ranges::count_if(block.second.entries, &Expr::is_zero));
  const bool has_half_sums = method.coefficients.family->steppers().demand == Demand::kSecondOrder;
  const double step =
      terms * kTermOfSum * size_ / (has_half_sums ? 2 : 1) + (method.is_adaptive() ? kChoiceOfStep + 2 * size_ : 0);
  // Each iteration on coupled stages takes every slope to the eigenvectors' basis, and a correction back.
  const bool is_coupled = method.implicitness == Implicitness::kFullyImplicit;
  const double call = evaluation_ + (is_coupled ? (2 * method.coefficients.size() + 8) * kTermOfSum * size_ : 0);
  const auto priced = [](int64_t count, double price) { return count == 0 ? 0 : static_cast<double>(count) * price; };
  return (priced(work.evaluations, call) + priced(work.jacobians, jacobian_) +
          priced(work.factorizations, factorization_) + priced(work.solves, solve_) + priced(attempts, step)) /
         evaluation_;
}

}  // namespace stagecraft
