#include <complex>

#include "tests/support/methods.h"

namespace stagecraft {
namespace {

TEST(Waves, OrdersOfPublishedMethods) {
  const std::tuple<const char*, double, double, double> known[] = {
      {"rk4", 4, 4, 5},        {"bogacki-shampine3", 3, 4, 3}, {"dormand-prince5", 5, 6, 5},
      {"tsitouras5", 5, 6, 5}, {"gauss2", 4, 4, kInfinity},    {"aubry-chartier3", 4, 4, 7}};
  for (const auto& [id, linear, dispersion, dissipation] : known) {
    EXPECT_EQ(value_of(id, "linear_order"), linear) << id;
    EXPECT_EQ(value_of(id, "dispersion_order"), dispersion) << id;
    EXPECT_EQ(value_of(id, "dissipation_order"), dissipation) << id;
  }
}

TEST(Waves, ConstantsHaveTheirClosedForms) {
  EXPECT_NEAR(value_of("rk4", "dispersion_constant"), 1.0 / 120, 1e-17);
  EXPECT_NEAR(value_of("rk4", "dissipation_constant"), 1.0 / 144, 1e-17);
  EXPECT_NEAR(value_of("verlet", "dispersion_constant"), 1.0 / 24, 1e-17);  // θ = 2 asin(y/2)
  EXPECT_EQ(value_of("verlet", "dissipation_order"), kInfinity);
}

// The integrals come from the step itself, and the orders and constants from series.
TEST(Waves, IntegralsOverANarrowBandFollowTheLeadingTerms) {
  for (const char* id : {"rk4", "sdirk4", "radau-iia3", "nystrom4", "ars222"}) {
    for (const std::string name : {"dispersion", "dissipation"}) {
      const double power = 2 * value_of(id, name + "_order") + 3, constant = value_of(id, name + "_constant");
      const double leading = constant * constant * std::pow(1e-3, power) / power;
      EXPECT_NEAR(value_of(id, name + "_integral(0, 1e-3)") / leading, 1, 1e-4) << id << " " << name;
    }
  }
}

TEST(Waves, IntegralsOverAWideBandAgreeWithTheMidpointRule) {
  constexpr int kPoints = 20000;
  double phase = 0, amplitude = 0;
  for (int k = 0; k < kPoints; ++k) {
    const std::complex<double> z(0, 0.2 + 2.0 * (k + 0.5) / kPoints);
    const std::complex<double> r = 1.0 + z * (1.0 + z * (0.5 + z * (1.0 / 6 + z / 24.0)));
    phase += std::pow(std::arg(r * std::exp(-z)), 2) * 2 / kPoints;
    amplitude += std::pow(1 - std::abs(r), 2) * 2 / kPoints;
  }
  EXPECT_NEAR(value_of("rk4", "dispersion_integral(0.2, 2.2)") / phase, 1, 1e-6);
  EXPECT_NEAR(value_of("rk4", "dissipation_integral(0.2, 2.2)") / amplitude, 1, 1e-6);
  EXPECT_THAT(error_of([] { value_of("rk4", "dispersion_integral(2, 1)"); }), testing::HasSubstr("from < to"));
}

// Van der Houwen and Sommeijer (1987): R = 1 + z + z²/2 + 2z³/15 + z⁴/30 has phase order 6.
TEST(Waves, AnOrderIsImposed) {
  const Searched found = search_for(R"({"stages": 4, "order": 2, "constraints": ["dispersion_order >= 6"]})", 10);
  EXPECT_EQ(value_of(found.method(), "dispersion_order"), 6);
  EXPECT_NEAR(value_of(found.method(), "b @ A @ A @ c"), 1.0 / 30, 1e-16);
  const char* linear = R"({"stages": 5, "order": 3, "constraints": ["linear_order >= 5"]})";
  EXPECT_NEAR(value_of(search_for(linear, 10).method(), "b @ A @ A @ A @ c"), 1.0 / 120, 1e-16);
  const char* nystrom = R"({"family": "rkn", "stages": 3, "order": 2,
      "constraints": ["dispersion_order >= 6", "dissipation_order >= 7"]})";
  EXPECT_EQ(value_of(search_for(nystrom, 40).method(), "dissipation_order"), kInfinity);
}

TEST(Waves, AConstantIsMinimizedAtThePowerThatTheRequestLeavesFree) {
  const Searched found = search_for(R"({"stages": 5, "order": 2, "minimize": "dispersion_constant",
      "constraints": ["imaginary_interval >= 2", "dispersion_order >= 6"]})",
                                    20);
  ASSERT_GE(value_of(found.method(), "dispersion_order"), 6);
  EXPECT_LT(found.best(), 1e-4);
}

// Hu, Hussaini and Manthey (1996) minimize such an integral.
TEST(Waves, AnIntegralIsMinimized) {
  const std::string objective = "dispersion_integral(0, 1.35) + dissipation_integral(0, 1.35)";
  const Searched found = search_for(R"({"stages": 5, "order": 2, "minimize": ")" + objective + "\"}", 10);
  EXPECT_LT(found.best(), value_of("carpenter-kennedy4-2n", objective) / 10);
  EXPECT_EQ(found.message, "");
}

}  // namespace
}  // namespace stagecraft
