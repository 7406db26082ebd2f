#include "conditions/analysis/storage_forms.h"
#include "optimizer/verify/repair.h"
#include "tests/support/methods.h"

namespace stagecraft {
namespace {

TEST(Storage, EachFormHasItsCountOfParameters) {
  const int s = 7;
  for (const auto& [form, count] : std::map<std::string, int>{{"2N", 2 * s - 1},
                                                              {"2R", 2 * s - 1},
                                                              {"3R", 3 * s - 3},
                                                              {"2S*", 2 * s - 1},
                                                              {"2S", 3 * s - 3},
                                                              {"3S*", 4 * s - 6}}) {
    const std::string request = fmt::format(R"({{"stages": {}, "order": 1, "storage": "{}"}})", s, form);
    EXPECT_EQ(Search(request_of(request)).problem().size(), count) << form;
  }
}

// Reading a method checks its registers against its tableau.
TEST(Storage, DesignedPairsComeWithRegistersThatGiveTheirTableau) {
  for (const std::string& form : LowStorage::designable_forms()) {
    for (const std::string require : {"", R"("fsal")"}) {
      const std::string request = fmt::format(
          R"({{"stages": 5, "order": 3, "embedded_order": 2, "storage": "{}", "require": [{}]}})", form, require);
      const Method method = method_of(text_of(search_for(request, 10).method()));
      EXPECT_EQ(method.low_storage.value().form->name, form);
      EXPECT_GE(value_of(method, "order"), 3) << request;
    }
  }
  EXPECT_THAT(error_of([] { search_for(R"({"stages": 3, "order": 3, "structure": "dirk", "storage": "2N"})", 1); }),
              testing::HasSubstr("storage '2N' is a form of explicit methods, but structure is 'dirk'"));
}

TEST(Storage, PublishedSchemesHaveTheirValues) {
  for (const auto& [id, norm, real] :
       std::vector<std::tuple<std::string, double, double>>{{"williamson3-2n", 4.398148e-2, 2.512745},
                                                            {"niegemann4-14", 6.748743e-4, 18.52147},
                                                            {"kennedy4-2r", 5.121433e-3, 4.816957},
                                                            {"kennedy4-3r", 3.858818e-3, 4.656757},
                                                            {"ranocha5-10", 5.097488e-5, 8.231881}}) {
    EXPECT_NEAR(value_of(id, "error_norm") / norm, 1, 1e-6) << id;
    EXPECT_NEAR(value_of(id, "real_interval") / real, 1, 1e-6) << id;
  }
}

std::optional<Coefficients> recognized(const std::string& id, const std::string& form, std::optional<int> digits = {}) {
  Method method = method_of(id);
  method.low_storage.reset();
  Analysis analysis(digits ? rounded_to(method, *digits) : method);
  return with_storage(analysis, form);
}

TEST(Storage, FormsAreReadOffATableau) {
  const Vector registers = method_of("carpenter-kennedy4-2n").evaluate().registers.at("A").entries;
  for (const int digits : {7, 12, 20})
    EXPECT_LT(largest_magnitude(recognized("carpenter-kennedy4-2n", "2N", digits).value().registers.at("A").entries -
                                registers),
              std::pow(10.0, 2 - digits));
  EXPECT_TRUE(recognized("kennedy4-2r", "2R"));
  EXPECT_TRUE(recognized("kennedy4-3r", "3R"));
  EXPECT_FALSE(recognized("kennedy4-3r", "2R"));
  for (const std::string& form : recognized_forms()) EXPECT_FALSE(recognized("rk4", form)) << form;
}

TEST(Storage, TheShuOsherFormAttainsTheSspCoefficient) {
  for (const char* id : {"ssprk33", "ssprk43", "ssprk54", "ssprk104"}) {
    const Coefficients c = recognized(id, "shu-osher").value();
    const ShuOsher form = c.recurrence().value();
    const Vector alpha = flatten(form.alpha), beta = flatten(form.beta);
    double least = kInfinity;
    for (size_t k = 0; k < alpha.size(); ++k) {
      EXPECT_GE(std::min(double(alpha[k]), double(beta[k])), 0) << id;
      if (!beta[k].is_zero()) least = std::min(least, double(alpha[k] / beta[k]));
    }
    EXPECT_NEAR(least, value_of(id, "ssp_coefficient"), 1e-8) << id;
    EXPECT_LT(largest_magnitude(form.tableau().back() - c.vector("b")), 1e-8) << id;
  }
}

TEST(Storage, RefinementKeepsTheForm) {
  for (const char* id : {"niegemann4-14", "ranocha3-5", "kennedy4-2r"}) {
    const Method given = method_of(id);
    const int order = static_cast<int>(value_of(given, "order"));
    const Method refined =
        repair(given, order, given.blocks.contains("b_embedded") ? order - 1 : 0, 50).value().candidate.method;
    EXPECT_EQ(method_of(text_of(refined)).low_storage.value().form, given.low_storage->form);
    EXPECT_EQ(Analysis(refined, 1e-45).order(), order);
  }
}

}  // namespace
}  // namespace stagecraft
