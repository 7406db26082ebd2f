#include "optimizer/proof/certificate.h"

#include "conditions/core/random.h"
#include "optimizer/proof/elimination.h"
#include "optimizer/proof/exact_witness.h"
#include "tests/support/methods.h"

namespace stagecraft {
namespace {

using testing::Contains, testing::Not;

Method with_digits(const std::string& id, int digits) {
  Coefficients c = method_of(id).evaluate();
  c.dense.clear();
  return Method::from(c, digits);
}

TEST(Certificate, ProvesExactMethodsWithNoRadius) {
  for (const char* id : {"dormand-prince5", "gauss3", "ars222", "ruth", "rkn4", "rodas3", "sbdf3"}) {
    const Certificate certificate = certify(method_of(id), 0, nullptr);
    EXPECT_TRUE(certificate.is_certified) << id << ": " << certificate.reason;
    EXPECT_EQ(certificate.radius, 0) << id;
  }
}

// These have no free parameter, so the distance to the exact method is known.
TEST(Certificate, ItsRadiusHoldsTheKnownMethod) {
  for (const char* id : {"forest-ruth", "norsett3-a", "gauss2"}) {
    const Method printed = with_digits(id, 18);
    const Certificate certificate = certify(printed, 0, nullptr);
    ASSERT_TRUE(certificate.is_certified) << id << ": " << certificate.reason;
    EXPECT_GE(certificate.radius, largest_magnitude(printed.evaluate().entries() - method_of(id).evaluate().entries()))
        << id;
    EXPECT_LT(certificate.radius, 1e-16) << id;
  }
}

TEST(Certificate, RefusesNearMisses) {
  // Five explicit stages cannot have order 5 (Butcher, 1964), however small their error is.
  const Method nearly = search_for(R"({"stages": 5, "order": 4, "minimize": "error_norm"})", 40).method();
  EXPECT_FALSE(certify(nearly, 5, nullptr).is_certified);
  Random random(1);
  for (int trial = 0; trial < 4; ++trial) {
    Method spoilt = with_digits("norsett3-a", 30);
    std::string& weight = spoilt.blocks["b"][random.below(3)];
    weight = (evaluate_number(weight) + random.uniform(1e-26, 1e-20)).str(30);
    EXPECT_FALSE(certify(spoilt, 4, nullptr).is_certified);
  }
}

TEST(Certificate, ChecksEveryConditionOfAWitness) {
  const Precision precision(150);
  const Method method = method_of("gauss2");
  Analysis analysis(method);
  const Theorem theorem(method, analysis, 4, nullptr), too_much(method, analysis, 5, nullptr);
  Witness witness = literal_witness(theorem, method).value();
  add_multiples_of_one_equation(too_much, witness);
  EXPECT_EQ(check_witness(theorem, witness).size(), 1U);
  EXPECT_THROW(check_witness(too_much, witness), NotCertified);
  Witness elsewhere = witness, changed = witness;
  elsewhere.centre = {"1.7320508"};
  changed.entries[0].add(Laurent(fraction_of_decimal("1e-200")));
  EXPECT_THROW(check_witness(theorem, elsewhere), NotCertified);
  EXPECT_THROW(check_witness(theorem, changed), NotCertified);
}

TEST(Certificate, ProvesTheRequestAndStability) {
  const Request request =
      request_of(R"({"stages": 3, "order": 3, "structure": "sdirk", "require": ["l_stable"], "minimize": "error_norm",
                                         "constraints": ["c[2]*c[3] == 0.41", "max_coefficient <= 50"]})");
  const Certificate certificate = certify(search_for(request, 40).method(), 0, &request);
  ASSERT_TRUE(certificate.is_certified) << certificate.reason;
  for (const char* claim : {"c[2]*c[3] == 0.41", "a_stable", "l_stable"})
    EXPECT_THAT(certificate.proved, Contains(claim));
  EXPECT_THAT(certify(method_of("rk4"), 0, nullptr).proved, Contains("real_interval >= 2.784"));
  EXPECT_THAT(certify(method_of("gauss2"), 0, nullptr).proved,
              testing::AllOf(Contains("a_stable"), Not(Contains("l_stable"))));
}

}  // namespace
}  // namespace stagecraft
