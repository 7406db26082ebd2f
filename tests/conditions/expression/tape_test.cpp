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

}  // namespace
}  // namespace stagecraft
