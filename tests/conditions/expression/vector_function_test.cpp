#include "conditions/expression/vector_function.h"

#include <gtest/gtest.h>

#include "conditions/expression/tape.h"

namespace stagecraft {
namespace {

TEST(VectorFunction, SharesItsEvaluationsAndDifferencesOnlyTheDirectionsAskedFor) {
  Graph graph;
  const Vector x{graph.variable(), graph.variable(), graph.variable()};
  int calls = 0;
  const auto function = [&](std::span<const double> v) {
    ++calls;
    return std::vector{v[0] * v[1], std::sin(v[2]) + v[0]};
  };
  const Tape tape(graph, call_all(function, 2, 1, x));
  Evaluator<double> evaluator(tape);
  const double point[] = {2, 3, 0.5}, directions[] = {1, 2, 1, 2, 0, 0};  // the second is twice the first
  double values[2], slopes[4], jacobian[6];
  evaluator.values(point, values);
  evaluator.derivatives(directions, 2, slopes);
  EXPECT_EQ(calls, 3);
  EXPECT_NEAR(slopes[1], 10, 1e-8);
  evaluator.jacobian(jacobian);
  const double expected[] = {3, 2, 0, 1, 0, std::cos(0.5)};
  for (int k = 0; k < 6; ++k) EXPECT_NEAR(jacobian[k], expected[k], 1e-8);
}

}  // namespace
}  // namespace stagecraft
