#include "optimizer/numerics/normal_equations.h"

#include <gtest/gtest.h>

#include "conditions/core/instruction_set.h"
#include "conditions/core/random.h"
#include "conditions/expression/array.h"
#include "conditions/expression/tape.h"

namespace stagecraft {
namespace {

void with_each_instruction_set(const std::function<void()>& check) {
  for (const InstructionSet set : available_instruction_sets()) {
    SCOPED_TRACE(name_of(set));
    chosen_instruction_set() = set;
    check();
  }
}

// One object serves all the shapes in turn, as it does when inequalities come and go.
TEST(NormalEquations, GiveTheDampedLeastSquaresStepForAnyShape) {
  with_each_instruction_set([] {
    constexpr double kDamping = 0.01;
    Random random(3);
    NormalEquations equations;
    for (int trial = 0, columns = 1; trial < 60; ++trial) {
      if (trial % 3 == 0) columns = 1 + random.below(70);
      const int rows = trial == 4 ? 0 : 1 + random.below(150);
      std::vector jacobian(rows, std::vector<double>(columns));
      std::vector<double> r(rows), step, product;
      equations.resize(rows, columns);
      for (int i = 0; i < rows; ++i) {
        for (double& entry : jacobian[i]) entry = random.normal();
        equations.set_row(i, 2, jacobian[i].data());
        r[i] = random.normal();
      }
      equations.form();
      ASSERT_TRUE(equations.factor(kDamping));
      equations.solve(r, step);
      equations.multiply(step, product);
      for (int j = 0; j < columns; ++j) {
        double slope = kDamping * step[j];
        for (int i = 0; i < rows; ++i) slope += 2 * jacobian[i][j] * (product[i] - r[i]);
        ASSERT_NEAR(slope, 0, 1e-10) << rows << " by " << columns;
      }
    }
  });
}

TEST(NormalEquations, RecoverFromAMatrixThatIsNotFinite) {
  NormalEquations equations;
  equations.resize(1, 1);
  for (const double entry : {std::nan(""), 2.0}) {
    equations.set_row(0, 1, &entry);
    equations.form();
    EXPECT_EQ(equations.factor(0), entry == 2);
  }
  std::vector<double> step;
  equations.solve({6}, step);
  EXPECT_NEAR(step[0], 3, 1e-13);
}

TEST(VectorKernels, GiveTheJacobianThatHighPrecisionGives) {
  constexpr int kVariables = 75;
  Graph graph;
  Random random(4);
  Vector nodes = make_vector(kVariables, [&](int) { return graph.variable(); });
  for (int k = 0; k < 200; ++k) {
    const auto any = [&](int) { return nodes[random.below(nodes.size())]; };
    nodes.push_back(dot(make_vector(3, any), make_vector(3, any)));
  }
  const Tape tape(graph, nodes);
  std::vector<double> x(kVariables), values(nodes.size()), found(nodes.size() * kVariables);
  for (double& value : x) value = random.uniform(-0.5, 0.5);
  std::vector<Real> precise_x(x.begin(), x.end()), precise_values(values.size()), expected(found.size());
  Evaluator<Real> precise(tape);
  precise.values(precise_x.data(), precise_values.data());
  precise.jacobian(expected.data());
  std::vector<double> identity(size_t{kVariables} * kVariables), along(found.size());
  for (size_t k = 0; k < kVariables; ++k) identity[k * kVariables + k] = 1;
  with_each_instruction_set([&] {
    Evaluator<double> evaluator(tape);
    evaluator.values(x.data(), values.data());
    evaluator.jacobian(found.data());
    evaluator.derivatives(identity.data(), kVariables, along.data());
    for (size_t k = 0; k < found.size(); ++k) {
      ASSERT_NEAR(found[k], double(expected[k]), 1e-14);
      ASSERT_NEAR(along[k], double(expected[k]), 1e-14);
    }
  });
}

}  // namespace
}  // namespace stagecraft
