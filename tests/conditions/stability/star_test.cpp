#include "conditions/stability/star.h"

#include "conditions/metrics/spectrum.h"
#include "tests/support/methods.h"

namespace stagecraft {
namespace {

// The sweep skips most rays. Isolating the roots on each ray skips none.
TEST(Star, AgreesWithRootIsolationOnRandomSpectra) {
  Random random(7);
  for (const char* id : {"rk4", "ssprk104", "niegemann4-14", "chebyshev5", "dormand-prince5"}) {
    Analysis analysis(method_of(id));
    const StabilityFunction& r = *analysis.stability_function(Formula::kMain);
    for (int trial = 0; trial < 4; ++trial) {
      Arguments parts;
      Real expected = kInfinity;
      for (int k = 0; k < 40; ++k) {
        const Complex z = -std::polar(trial % 2 ? random.uniform() : 1, random.uniform(0, 0.4 * trial + 0.1));
        parts.insert(parts.end(), {z.real(), z.imag()});
        expected = std::min(expected, stable_step(r, z.real(), z.imag()));
      }
      EXPECT_NEAR(double(polynomial_step(analysis, convert<Real>(r.numerator), parts) / expected), 1, 1e-8) << id;
    }
  }
}

}  // namespace
}  // namespace stagecraft
