#include "conditions/expression/squares.h"

#include <gtest/gtest.h>

#include "conditions/expression/tape.h"

namespace stagecraft {
namespace {

TEST(SquaredTerms, FindsThemInAWeightedSumOfNorms) {
  Graph graph;
  const Expr x = graph.variable(), y = graph.variable();
  const Vector first{x, y - 1}, second{x * y, x + y};
  const Expr total = power(apply(Op::kSqrt, dot(first, first)), 2) + dot(second, second) / 4;
  const Vector terms = squared_terms(3 * apply(Op::kSqrt, total));
  ASSERT_EQ(terms.size(), 4U);
  const Tape tape(graph, Vector{total, dot(terms, terms)});
  double at[] = {0.7, -1.9}, values[2];
  Evaluator<double>(tape).values(at, values);
  EXPECT_NEAR(values[0], values[1], 1e-14);
}

TEST(SquaredTerms, FindsNoneInOtherObjectives) {
  Graph graph;
  const Expr x = graph.variable(), y = graph.variable();
  for (const Expr& other : {x * x - y * y, x * y, x * x + y, -2 * (x * x), 1 / (x * x)})
    EXPECT_TRUE(squared_terms(other).empty());
}

}  // namespace
}  // namespace stagecraft
