#include "conditions/method/interpolant.h"
#include "optimizer/verify/repair.h"
#include "tests/support/methods.h"

namespace stagecraft {
namespace {

using testing::HasSubstr;

TEST(DenseOutput, PublishedInterpolantsHaveTheirValues) {
  for (const auto& [id, order, norm, c1] :
       std::vector<std::tuple<std::string, int, double, int>>{{"rk4-dense", 3, 1.131996e-2, 0},
                                                              {"bogacki-shampine3", 3, 2.729617e-2, 1},
                                                              {"dormand-prince5", 4, 5.402575e-4, 1},
                                                              {"tsitouras5", 4, 4.875347e-4, 1},
                                                              {"bogacki-shampine5", 5, 1.769473e-5, 1},
                                                              {"owren-zennaro5", 5, 5.503017e-4, 1},
                                                              {"verner7-efficient", 6, 1.120221e-7, 1},
                                                              {"dop853", 7, 1.853898e-5, 1}}) {
    EXPECT_EQ(value_of(id, "dense_order"), order) << id;
    EXPECT_NEAR(value_of(id, "dense_error_norm") / norm, 1, 1e-6) << id;
    EXPECT_EQ(value_of(id, "dense_c1"), c1) << id;
  }
}

TEST(DenseOutput, StiffPairsHaveTheirPublishedOrders) {
  for (const auto& [id, order] : std::map<std::string, int>{
           {"ark324l2sa", 2}, {"ark436l2sa", 3}, {"esdirk436l2sa", 4}, {"rodas4", 3}, {"rodas5p", 4}}) {
    EXPECT_EQ(value_of(id, "dense_order"), order) << id;
    EXPECT_EQ(value_of(id, "dense_continuous"), 1) << id;
  }
}

// Euler's line misses θ²/2, whose square has the integral 1/20.
TEST(DenseOutput, TheNormOfALineHasAClosedForm) {
  EXPECT_NEAR(value_of(R"({"A": [[0]], "b": [1], "b_dense": [[1]]})", "dense_error_norm"), std::sqrt(0.05), 1e-15);
  EXPECT_EQ(value_of(R"({"A": [[0]], "b": [1], "b_dense": [[1, 1]]})", "dense_continuous"), 0);
}

TEST(DenseOutput, RoundingTheInterpolantAloneNeverGivesAWrongOrder) {
  const Method exact = method_of("owren-zennaro5");
  for (int digits = 4; digits <= 16; ++digits) {
    Method method = exact;
    method.dense = rounded_to(exact, digits).dense;
    const Measurement order = Analysis(method).measure("dense_order");
    EXPECT_EQ(order.value_or(5), Real(5)) << digits;
    EXPECT_TRUE(order || digits < 10) << digits;
  }
}

TEST(DenseOutput, EachFamilyDesignsOneWhosePartsOfAStepHaveItsOrder) {
  for (
      const auto& [request, order] : std::vector<std::pair<std::string, int>>{
          {R"({"stages": 4, "order": 4, "dense_order": 4, "dense_stages": 2, "require": ["dense_c1"]})", 4},
          {R"({"stages": 2, "order": 3, "structure": "implicit", "dense_order": 2})", 2},
          {R"({"family": "rosenbrock", "stages": 3, "order": 3, "dense_order": 3, "dense_stages": 1})", 3},
          {R"({"family": "ark", "stages": 4, "order": 3, "dense_order": 3, "dense_stages": 1, "require": ["dense_c1"]})",
           3},
          {R"({"family": "rkn", "stages": 4, "order": 4, "dense_order": 4, "dense_stages": 1, "require": ["fsal", "dense_c1"]})",
           4}}) {
    const Method method = search_for(request, 20).method();
    for (const double theta : {0.3, 0.8})
      EXPECT_EQ(Analysis(part_of_step(method.evaluate(), theta), 1e-30).order(), order) << request;
    EXPECT_EQ(value_of(method_of(text_of(method)), "dense_continuous"), 1);
  }
}

TEST(DenseOutput, RefinementKeepsIt) {
  for (const char* id : {"tsitouras5", "bogacki-shampine5"}) {
    const Method refined = repair(method_of(id), 5, 4, 50).value().candidate.method;
    Analysis strict(refined, 1e-45);
    EXPECT_EQ(strict.measure("dense_order"), Real(value_of(id, "dense_order"))) << id;
    EXPECT_TRUE(strict.is("dense_c1")) << id;
  }
}

TEST(DenseOutput, MistakesNameTheirKeys) {
  const auto design = [](const std::string& keys) {
    return error_of([&] { search_for(R"({"stages": 4, "order": 3, )" + keys + "}", 1); });
  };
  EXPECT_THAT(design(R"("dense_order": 4)"), HasSubstr("/dense_order: dense_order is 4, but cannot exceed the order"));
  EXPECT_THAT(design(R"("dense_stages": 1)"), HasSubstr("needs \"dense_order\""));
  EXPECT_THAT(design(R"("minimize": "dense_error_norm")"), HasSubstr("Add \"dense_order\""));
  EXPECT_THAT(design(R"("dense_order": 3, "require": ["dense_c1"])"), HasSubstr("dense_stages is 0"));
  EXPECT_THAT(design(R"("dense_order": 3, "dense_degree": 2)"), HasSubstr("dense_degree, which is 2"));
  const auto read = [](const std::string& keys) {
    return error_of([&] { method_of(R"({"A": [[0]], "b": [1], )" + keys + "}"); });
  };
  EXPECT_THAT(read(R"("b_dense": [[1], [0]])"), HasSubstr("/b_dense: b_dense has 2 rows"));
  EXPECT_THAT(read(R"("A_dense": [[1, 1]], "b_dense": [[1], [0]])"), HasSubstr("/A_dense/0: Row 1"));
  EXPECT_THAT(read(R"("A_dense": [[1]], "b_dense": [[1], [0, 1]])"), HasSubstr("one length"));
  EXPECT_THAT(read(R"("A_dense": [[1]])"), HasSubstr("b_dense"));
}

}  // namespace
}  // namespace stagecraft
