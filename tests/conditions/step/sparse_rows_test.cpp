#include "conditions/step/sparse_rows.h"

#include <gtest/gtest.h>

#include "conditions/step/rules.h"

namespace stagecraft {
namespace {

/// From the recurrence, at a precision that outlasts its cancellation.
double precise_phi(int index, double z) {
  const Precision precision(200);
  Real value = exp(Real(z));
  for (int k = 0; k < index; ++k) value = (value - 1 / factorial(k)) / z;
  return double(value);
}

TEST(PhiFunctions, AreAccurateNearZeroAndFarAway) {
  const std::vector<double> diagonal{1e-14, -1e-7, 0.3, -0.999, 1.5, -40, -3e4, -1e12};
  SparseRows<double> matrix(diagonal.size());
  for (int i = 0; i < length(diagonal); ++i) matrix.add(i, i, diagonal[i]);
  const auto phi = matrix.phi_functions(4);
  for (int k = 1; k <= 4; ++k) {
    const std::vector<double> values = phi[k] * std::vector<double>(diagonal.size(), 1);
    for (size_t i = 0; i < diagonal.size(); ++i)
      EXPECT_NEAR(values[i] / precise_phi(k, diagonal[i]), 1, 2e-14) << k << " " << diagonal[i];
  }
}

// The corner of a function of a triangular matrix is a divided difference.
TEST(PhiFunctions, OfACoupledMatrixAgreeWithItsEigenvalues) {
  SparseRows<double> matrix(2);
  matrix.add(0, 0, -500);
  matrix.add(0, 1, 70);
  matrix.add(1, 1, -0.25);
  const auto phi = matrix.phi_functions(3);
  for (int k = 0; k <= 3; ++k) {
    const double corner = (phi[k] * std::vector<double>{0, 1})[0];
    EXPECT_NEAR(corner / (70 * (precise_phi(k, -0.25) - precise_phi(k, -500)) / 499.75), 1, 1e-12) << k;
  }
}

}  // namespace
}  // namespace stagecraft
