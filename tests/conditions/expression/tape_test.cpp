#include "conditions/expression/tape.h"

#include <gtest/gtest.h>

#include "conditions/core/random.h"
#include "conditions/expression/array.h"

namespace stagecraft {
namespace {

TEST(Tape, DirectionalDerivativesAreTheJacobianTimesTheDirections) {
  constexpr int kInputs = 3, kDirections = 11;  // more than one vector register holds
  Graph graph;
  const Vector v = make_vector(kInputs, [&](int) { return graph.variable(); });
  const Tape tape(graph,
                  Vector{dot(v, v) / v[0], apply(Op::kPower, v[1], 0.3) - v[2], apply(Op::kSin, v[0] * v[2]), 5});
  Random random(4);
  std::vector<double> x{0.4, 1.3, -0.8}, directions(size_t{kInputs} * kDirections), values(tape.outputs());
  for (double& entry : directions) entry = random.normal();
  std::vector<double> jacobian(values.size() * kInputs), slopes(values.size() * kDirections);
  Evaluator<double> evaluator(tape);
  evaluator.values(x.data(), values.data());
  evaluator.derivatives(directions.data(), kDirections, slopes.data());
  evaluator.jacobian(jacobian.data());
  for (int row = 0; row < tape.outputs(); ++row) {
    for (int d = 0; d < kDirections; ++d) {
      double expected = 0;
      for (int k = 0; k < kInputs; ++k) expected += jacobian[row * kInputs + k] * directions[k * kDirections + d];
      EXPECT_NEAR(slopes[row * kDirections + d], expected, 1e-12);
    }
  }
}

// Gradients share their memory, and directional derivatives do not, so each checks the other.
TEST(Tape, TheJacobianOfARandomGraphAgreesWithItsDirectionalDerivatives) {
  constexpr int kInputs = 30, kNodes = 400, kOutputs = 12, kRecentNodes = 40;
  for (const int seed : {1, 2, 3}) {
    Random random(seed);
    Graph graph;
    Vector nodes = make_vector(kInputs, [&](int) { return graph.variable(); });
    const auto recent = [&] { return nodes[length(nodes) - 1 - random.below(std::min(kRecentNodes, length(nodes)))]; };
    while (length(nodes) < kNodes) {
      const Expr twice = recent(), once = recent(), any = nodes[random.below(nodes.size())];
      nodes.push_back(apply(Op::kCos, dot(Vector{twice, once}, Vector{twice, any})));
    }
    // Most outputs are also operands of later nodes.
    const Tape tape(graph, make_vector(kOutputs, [&](int) { return nodes[random.below(nodes.size())]; }));
    std::vector<double> x(kInputs), identity(size_t{kInputs} * kInputs), values(kOutputs);
    for (int k = 0; k < kInputs; ++k) {
      x[k] = random.normal();
      identity[k * kInputs + k] = 1;
    }
    std::vector<double> jacobian(size_t{kOutputs} * kInputs), slopes(jacobian.size());
    Evaluator<double> evaluator(tape);
    evaluator.values(x.data(), values.data());
    evaluator.derivatives(identity.data(), kInputs, slopes.data());
    evaluator.jacobian(jacobian.data());
    for (size_t k = 0; k < jacobian.size(); ++k) EXPECT_NEAR(jacobian[k], slopes[k], 1e-11) << seed;
  }
}

}  // namespace
}  // namespace stagecraft
