#include "optimizer/ode/eigenbasis.h"

#include "conditions/core/roots.h"
#include "tests/support/methods.h"

namespace stagecraft {
namespace {

TEST(Eigenbasis, GivesBackTheMatrix) {
  for (const char* id : {"gauss2", "gauss3", "radau-iia5", "lobatto-iiia3", "lobatto-iiib3"}) {
    const Matrix a = method_of(id).evaluate().matrix("A");
    const std::vector<EigenvalueBlock> blocks = eigenvalue_blocks(a).value();
    for (int i = 0; i < length(a); ++i) {
      for (int j = 0; j < length(a); ++j) {
        double entry = 0;
        for (const EigenvalueBlock& b : blocks) {
          const Complex image = Complex(b.real, b.imaginary) * Complex(b.to_real[j], b.to_imaginary[j]);
          entry += b.from_real[i] * image.real() + b.from_imaginary[i] * image.imag();
        }
        EXPECT_NEAR(entry, double(a[i][j]), 1e-13) << id;
      }
    }
  }
}

// The real root of 1 − 3z/5 + 3z²/20 − z³/60, which is the denominator of R(z).
TEST(Eigenbasis, BeginsWithTheRealEigenvalue) {
  const auto blocks = eigenvalue_blocks(method_of("radau-iia3").evaluate().matrix("A")).value();
  EXPECT_NEAR(1 / blocks[0].real, 3 + std::cbrt(9.0) - std::cbrt(3.0), 1e-14);
}

TEST(Eigenbasis, IsRefusedForARepeatedEigenvalue) { EXPECT_FALSE(eigenvalue_blocks({{0.5, 0.25}, {0, 0.5}})); }

}  // namespace
}  // namespace stagecraft
