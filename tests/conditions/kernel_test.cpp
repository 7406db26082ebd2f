#include <gtest/gtest.h>

#include "conditions/core/random.h"
#include "conditions/expression/derivative.h"
#include "conditions/expression/scope.h"
#include "conditions/expression/tape.h"
#include "conditions/stability/boundary.h"
#include "conditions/trees/forest.h"

namespace stagecraft {
namespace {

TEST(Forest, CountsRootedTreesToOrder14) {
  Forest forest(Grammar::kPlain);
  const size_t counts[] = {1, 1, 2, 4, 9, 20, 48, 115, 286, 719, 1842, 4766, 12486, 32973};
  for (int order = 1; order <= 14; ++order) EXPECT_EQ(forest.of_order(order).size(), counts[order - 1]);
}

// n!/σ counts a tree's labellings, and n!/(σγ) its monotone ones.
TEST(Forest, DensityAndSymmetryCountLabellings) {
  Forest forest(Grammar::kPlain);
  for (int n = 1; n <= 12; ++n) {
    double all = 0, monotone = 0;
    for (const int id : forest.of_order(n)) {
      all += std::tgamma(n + 1) / forest[id].symmetry;
      monotone += std::tgamma(n + 1) / forest[id].symmetry / forest[id].density;
    }
    EXPECT_NEAR(all / std::pow(n, n - 1), 1, 1e-12);
    EXPECT_NEAR(monotone / std::tgamma(n), 1, 1e-12);
  }
}

TEST(Expression, FollowsTheUsualPrecedenceAndKeepsEveryDigit) {
  const Precision precision(100);
  EXPECT_EQ(evaluate_number("-2^2 + 2**3^2 / 4 - 1.5d1"), Real(109));
  EXPECT_EQ(evaluate_number("(3+sqrt(3))/6").str(40), "0.7886751345948128822545743902509787278238");
  EXPECT_EQ(evaluate_number("0.1234567890123456789012345678901").str(60), "0.1234567890123456789012345678901");
}

TEST(Expression, RefusesBadTextWithItsColumn) {
  for (const std::string text : {"", "1 +", "(1", "1 2", "sqr(2)", "1/0", "sqrt(-1)", "1e99999999", "2 < 3"}) {
    EXPECT_THROW(evaluate_number(text), InputError) << text;
  }
  EXPECT_THROW(evaluate_number(std::string(5000, '(')), InputError);
  try {
    parse_expression("1 + * 2");
    FAIL();
  } catch (const SyntaxError& error) {
    EXPECT_EQ(error.column(), 5);
  }
}

/// A random expression whose operands stay inside every function's domain.
Expr random_expression(const Vector& x, Random& random, int depth) {
  if (depth == 0) return x[random.below(x.size())];
  const Expr a = random_expression(x, random, depth - 1), b = random_expression(x, random, depth - 1);
  const auto op = static_cast<Op>(static_cast<int>(Op::kAdd) + random.below(static_cast<int>(Op::kDot) - 1));
  const auto tame = [](const Expr& e) { return 0.5 + apply(Op::kSin, e) / 3; };
  if (op == Op::kDot) return dot(Vector{a, b, 2}, Vector{b, x[0], a});
  if (op == Op::kPhi) return apply(op, 3 * tame(a), 1 + static_cast<int>(random.below(3)));
  if (op == Op::kAcosh) return apply(op, 1 + tame(a + b));
  return is_unary(op) ? apply(op, tame(a + b)) : apply(op, tame(a), tame(b * x[1]));
}

TEST(Derivatives, TapeAndGraphAgreeWithDifferencesInHighPrecision) {
  const Precision precision(60);
  Random random(7);
  for (int trial = 0; trial < 150; ++trial) {
    Graph graph;
    const Vector x = make_vector(11, [&](int) { return graph.variable(); });
    const Vector f{random_expression(x, random, 3)};
    Gradient symbolic = gradients(graph, f)[0];
    const Tape tape(graph, f), slopes(graph, make_vector(11, [&](int k) { return symbolic[k]; }));
    std::vector<double> point(11), plain(11), from_graph(11);
    for (double& value : point) value = random.uniform(-1, 1);
    std::vector<Real> at(point.begin(), point.end()), precise(11);
    Evaluator<double> fast(tape);
    Evaluator<Real> exact(tape);
    Real value, moved;
    fast.values(point.data(), plain.data());
    fast.jacobian(plain.data());
    Evaluator<double>(slopes).values(point.data(), from_graph.data());
    exact.values(at.data(), &value);
    exact.jacobian(precise.data());
    for (int k = 0; k < 11; ++k) {
      std::vector<Real> beside = at;
      beside[k] += 1e-28;
      exact.values(beside.data(), &moved);
      EXPECT_LT(double(abs((moved - value) / 1e-28 - precise[k])), 1e-24);
      EXPECT_NEAR(plain[k], double(precise[k]), 1e-11);
      EXPECT_NEAR(from_graph[k], double(precise[k]), 1e-11);
    }
  }
}

TEST(Boundary, AreasOfTheThetaMethodAreDiscs) {
  for (const double theta : {0.0, 0.2, 0.45, 0.6, 1.0}) {
    const Boundary boundary = Boundary::trace({{1, 1 - theta}, {1, -theta}}).value();
    const double disc = std::numbers::pi / std::pow(1 - 2 * theta, 2);
    EXPECT_NEAR((theta < 0.5 ? boundary.effective_area() : boundary.unstable_area()).value / disc, 1, 1e-7);
    EXPECT_TRUE(std::isinf((theta < 0.5 ? boundary.unstable_area() : boundary.stable_area()).value));
  }
}

TEST(Boundary, AreaAgreesWithAGridAndItsGradientWithDifferences) {
  Random random(3);
  for (int trial = 0; trial < 8; ++trial) {
    RationalFunction<double> r{{1, 0.9, random.uniform(0.2, 0.6), random.uniform(0.05, 0.2)}, {1, -0.1}};
    const Boundary::Area area = Boundary::trace(r).value().stable_area();
    int inside = 0;
    for (int i = 0; i < 400; ++i) {
      for (int j = 0; j < 200; ++j) {
        const Complex z(-14 + 0.05 * (i + 0.5), 0.05 * (j + 0.5));
        inside += std::abs(r.numerator(z)) < std::abs(r.denominator(z));
      }
    }
    EXPECT_NEAR(2 * inside * 0.05 * 0.05 / area.value, 1, 0.01);
    r.numerator.c[3] += 1e-6;
    EXPECT_NEAR((Boundary::trace(r).value().stable_area().value - area.value) / 1e-6 / area.gradient[3], 1, 5e-3);
  }
}

}  // namespace
}  // namespace stagecraft
