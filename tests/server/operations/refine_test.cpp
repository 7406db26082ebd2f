#include "optimizer/verify/repair.h"
#include "server/formats/method_json.h"
#include "server/import/method_file.h"
#include "server/operations/design.h"
#include "tests/support/methods.h"

namespace stagecraft {
namespace {

using testing::HasSubstr;

TEST(Refine, SolvesForAShortDiagonalAndKeepsLStability) {
  // Alexander's three stages of order 3, computed from a diagonal of eight digits, and then the same with five.
  const double g = 0.43586652, b1 = -(6 * g * g - 16 * g + 1) / 4, b2 = (6 * g * g - 20 * g + 5) / 4;
  for (const int digits : {15, 5}) {
    const Json result = run_refine(
        read_method(fmt::format("A = [{0:.{4}g} 0 0; {1:.{4}g} {0:.{4}g} 0; {2:.{4}g} {3:.{4}g} {0:.{4}g}]\nb = A(3,:)",
                                g, (1 - g) / 2, b1, b2, digits)),
        {{"order", 3}});
    const Json& best = result["candidates"].at(0);
    EXPECT_THAT(best["method"]["A"][0][0].get<std::string>(), HasSubstr("0.435866521508458999416019451193"));
    EXPECT_EQ(best["metrics"]["l_stable"], true);
  }
}

TEST(Refine, TakesTheOrderThatShortDigitsAllow) {
  const Json result = run_refine(read_method("A = [0 0 0; 1/2 0 0; -1 2 0]\nb = [0.167 0.666 0.167]"), Json::object());
  EXPECT_EQ(result["candidates"].at(0)["metrics"]["order"], 3);
  EXPECT_THAT(result["candidates"][0]["method"]["b"][0].get<std::string>(), HasSubstr("0.166666666666666666666"));
}

Method designed(const std::string& request) {
  Method method = search_for(request, 30).method();
  method.request = request;
  return method;
}

Method refined(const Method& method, const Json& options) {
  return method_from_json(run_refine(method, options)["candidates"].at(0)["method"]);
}

TEST(Refine, KeepsTheRequest) {
  const Method method =
      designed(R"({"stages": 3, "order": 3, "constraints": ["c[2]*c[3] == 0.41"], "minimize": "error_norm"})");
  for (const Method& result :
       {refined(in_decimals(method, 8), Json::object()), refined(method, {{"rational", true}})}) {
    EXPECT_LT(std::abs(value_of(result, "c[2]*c[3] - 0.41")), 1e-38);
    EXPECT_LE(value_of(result, "error_norm"), 1.01 * value_of(method, "error_norm"));
    EXPECT_EQ(result.request, method.request);
  }
  const Method monotone =
      designed(R"({"stages": 4, "order": 3, "constraints": ["ssp_coefficient >= 1"], "minimize": "error_norm"})");
  const Method exact = refined(monotone, {{"rational", true}, {"max_denominator", 1e8}});
  EXPECT_GE(value_of(exact, "ssp_coefficient"), 1 - 1e-12);
  EXPECT_LE(largest_denominator(exact), 1e8);
}

TEST(Refine, RecognizesFractionsAndOneSquareRoot) {
  const auto in_forty_digits = [](const char* id) {
    Method method = in_decimals(method_of(id), 40);
    method.dense.clear();
    return method;
  };
  for (const char* id : {"dormand-prince5", "bogacki-shampine3"})
    EXPECT_EQ(refined(in_forty_digits(id), {{"rational", true}}).blocks.at("b_embedded"),
              method_of(id).blocks.at("b_embedded"))
        << id;
  const Method esdirk = refined(in_forty_digits("esdirk436l2sa"), {{"rational", true}, {"square_root", true}});
  EXPECT_EQ(esdirk.blocks.at("b")[0], "(1181-987*sqrt(2))/13782");
}

TEST(Refine, AppliesTheCorrectionOfAMisprint) {
  Method method = method_of("fehlberg5");
  method.blocks["A"][4 * 6 + 2] = "3860/513";
  const Json result = run_refine(method, Json::object());
  EXPECT_THAT(result["message"].get<std::string>(),
              HasSubstr("A[5,3] was a misprint, and is changed from 3860/513 to 3680/513"));
  const Vector refined = method_from_json(result["candidates"][0]["method"]).evaluate().entries();
  EXPECT_LT(largest_magnitude(refined - method_of("fehlberg5").evaluate().entries()), 1e-38);
}

}  // namespace
}  // namespace stagecraft
