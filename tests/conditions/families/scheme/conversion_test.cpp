// A scheme's conditions share no code with those of the other families but the list of trees.
#include "conditions/families/scheme/conversion.h"

#include "optimizer/numerics/parallel.h"
#include "tests/support/methods.h"

namespace stagecraft {
namespace {

TEST(SchemeConversion, KeepsTheOrderAndTheNormOfEachCatalogueMethod) {
  const std::vector<PublishedMethod> methods = published_methods();
  std::atomic<int> converted = 0;
  parallel_for(length(methods), default_threads(), [&](int k) {
    SCOPED_TRACE(methods[k].id);
    const std::string family = methods[k].method.family->name();
    Analysis own(methods[k].method);
    const std::optional<Coefficients> scheme = as_scheme(own.coefficients());
    ASSERT_EQ(!scheme, family == "scheme" || family == "rational-rk" || family == "stability-polynomial");
    if (!scheme) return;
    ++converted;
    Analysis other(*scheme, own.is_fitted() ? 1e-3 * own.rounding() : own.tolerance());
    EXPECT_EQ(other.order(), own.order());
    EXPECT_EQ(other.measure("embedded_order"), own.measure("embedded_order"));
    // The one family has other trees, and the other a norm of two error constants.
    if (family == "rkn" || family == "imex-multistep") return;
    EXPECT_NEAR(double(other.measure("error_norm").value() / own.measure("error_norm").value()), 1, 1e-9);
  });
  EXPECT_GT(converted, 140);
}

TEST(SchemeStability, IsThatOfTheTableau) {
  for (const char* id : {"rk4", "dormand-prince5", "sdirk4", "gauss2", "grk4a", "ssprk54"}) {
    Analysis own(method_of(id));
    Analysis other(as_scheme(own.coefficients()).value(), own.tolerance());
    for (const char* metric : {"real_interval", "imaginary_interval", "stability_angle", "evaluations"}) {
      const double expected = double(own.measure(metric).value()), found = double(other.measure(metric).value());
      EXPECT_TRUE(found == expected || std::abs(found / expected - 1) < 1e-5)
          << id << " " << metric << ": " << found << ", not " << expected;
    }
  }
}

}  // namespace
}  // namespace stagecraft
