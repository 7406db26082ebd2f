#include "conditions/stepping/modified_newton.h"

#include <gtest/gtest.h>

namespace stagecraft {
namespace {

using Values = std::vector<double>;

/// y′ = −a·y − b·y², with implicit Euler steps that have a closed form.
class QuadraticDecay : public System<double> {
 public:
  QuadraticDecay(double a, double b) : a_(a), b_(b) { newton_tolerance = 1e-6; }

  void evaluate(Part, const double&, const Values& y, Values& f) override { f = {-a_ * y[0] - b_ * y[0] * y[0]}; }
  void jacobian(Part, const double&, const Values& y, SparseMatrix<double>& entries) override {
    ++jacobians;
    entries = {{0, 0, -a_ - 2 * b_ * y[0]}};
  }
  void linearize(const double&, const Values&, SparseMatrix<double>&, Values&) override { FAIL(); }

  double step(double y, double h) {
    const std::vector<Values> bases{{y}}, factors{{h}};
    const Values times{0};
    Values value{y}, slope;
    newton_.begin_step(*this, value);
    newton_.solve(*this, {Part::kWhole, bases, factors, times}, &value, &slope);
    return value[0];
  }
  double exact_step(double y, double h) const {
    return 2 * y / (1 + h * a_ + std::sqrt(std::pow(1 + h * a_, 2) + 4 * h * b_ * y));
  }

  int jacobians = 0;

 private:
  double a_, b_;
  ModifiedNewton<double> newton_;
};

TEST(ModifiedNewton, StopsWithinTheToleranceAndKeepsItsMatrix) {
  QuadraticDecay system(1, 1);
  double y = 1;
  for (int step = 0; step < 15; ++step) {
    const double next = system.step(y, 0.01);
    EXPECT_NEAR(next, system.exact_step(y, 0.01), system.newton_tolerance);
    y = next;
  }
  EXPECT_EQ(system.jacobians, 1);
  EXPECT_EQ(system.factorizations, 1);
}

TEST(ModifiedNewton, FactorsAgainOnlyForAMuchChangedStepOrAfterManySteps) {
  QuadraticDecay system(1e-2, 0);
  double y = system.step(1, 0.01);
  y = system.step(y, 0.011);
  EXPECT_EQ(system.factorizations, 1);
  y = system.step(y, 0.02);
  EXPECT_EQ(system.factorizations, 2);
  for (int step = 0; step < 20; ++step) y = system.step(y, 0.02);
  EXPECT_EQ(system.factorizations, 3);
  EXPECT_EQ(system.jacobians, 1);
}

TEST(ModifiedNewton, RenewsAStaleJacobianBeforeItGivesUp) {
  QuadraticDecay system(0, 1);
  system.step(0.001, 0.001);
  EXPECT_NEAR(system.step(20, 0.001), system.exact_step(20, 0.001), 20 * system.newton_tolerance);
  EXPECT_EQ(system.jacobians, 2);
  EXPECT_THROW(system.step(21, 10), StepFailure);
}

}  // namespace
}  // namespace stagecraft
