#include "conditions/expression/linear_system.h"

#include "tests/support/methods.h"

namespace stagecraft {
namespace {

// M·solve(M, v) − v is 0 for all M and v, and so are its derivatives.
template <class T>
void expect_identity(const std::function<bool(int, int)>& is_unknown, double tolerance) {
  constexpr int kSize = 4;
  Graph graph;
  const Matrix m = make_matrix(kSize, [&](int i, int j) { return is_unknown(i, j) ? graph.variable() : Expr(); });
  const Vector v = make_vector(kSize, [&](int) { return graph.variable(); });
  const Tape tape(graph, m * solve(m, v) - v);
  Random random(3);
  std::vector<T> x(tape.inputs()), values(kSize), jacobian(x.size() * kSize);
  for (T& entry : x) entry = random.uniform(0.5, 2);
  Evaluator<T> evaluator(tape);
  evaluator.values(x.data(), values.data());
  evaluator.jacobian(jacobian.data());
  for (const auto& list : {values, jacobian}) {
    for (const T& entry : list) EXPECT_LT(std::abs(double(entry)), tolerance);
  }
}

TEST(Solve, HasExactDerivativesForEveryPattern) {
  const std::function<bool(int, int)> patterns[] = {[](int i, int j) { return j <= i; },
                                                    [](int i, int j) { return j >= i; }, [](int, int) { return true; },
                                                    [](int i, int j) { return i != j; }};
  for (const auto& pattern : patterns) {
    expect_identity<double>(pattern, 1e-10);
    expect_identity<Real>(pattern, 1e-90);
  }
}

}  // namespace
}  // namespace stagecraft
