#include "server/catalogue/catalogue.h"

#include <gtest/gtest.h>

#include "conditions/analysis/diagnosis.h"
#include "conditions/core/random.h"
#include "server/export/export.h"
#include "server/formats/method_json.h"
#include "server/import/fortran_input.h"
#include "server/import/method_file.h"
#include "server/requests/request_json.h"

namespace stagecraft {
namespace {

TEST(Catalogue, EachMethodHasItsPublishedOrderAndSurvivesExport) {
  for (const CatalogueEntry& entry : catalogue()) {
    SCOPED_TRACE(entry.id);
    EXPECT_FALSE(entry.method.source.empty());
    Analysis analysis(entry.method);
    EXPECT_EQ(analysis.order(), entry.order);
    EXPECT_EQ(analysis.measure("embedded_order").value_or(0), Real(entry.embedded_order));
    EXPECT_TRUE(diagnose(entry.method, analysis).empty()) << join(analysis.warnings());
    const std::string json = export_method(entry.method, "json", {}).text;
    EXPECT_EQ(export_method(read_method(json), "json", {}).text, json);
    for (const std::string format : {"csv", "latex"}) {
      if (entry.method.family->program() || (format == "latex" && entry.method.family->name() != "rk")) continue;
      const Method back =
          read_method(export_method(entry.method, format, format == "csv" ? std::nullopt : std::optional(50)).text);
      EXPECT_LT(largest_magnitude(back.evaluate().entries() - analysis.given().entries()),
                1e-38 + 10 * Rounding(entry.method).largest)
          << format;
    }
  }
}

TEST(Catalogue, GivesEachPairAnInterpolant) {
  for (const CatalogueEntry& entry : catalogue()) {
    if (entry.embedded_order == 0 || entry.method.family->program()) continue;
    Analysis analysis(entry.method);
    const bool is_explicit = entry.method.family->name() == "rk" && analysis.is("explicit");
    EXPECT_GE(double(analysis.measure("dense_order").value_or(0)), is_explicit ? entry.order - 1 : 2) << entry.id;
  }
}

TEST(Diagnosis, NamesEachCorruptedCoefficientAndItsValue) {
  Random random(5);
  for (const char* id :
       {"rk4", "fehlberg5", "dormand-prince5", "tsitouras5", "radau-iia3", "sdirk4", "grk4a", "ruth", "ark324l2sa"}) {
    const Method method = catalogue_method(id);
    const Coefficients right = method.evaluate();
    for (const auto& [name, texts] : method.blocks) {
      for (int k = 0; k < length(texts); ++k) {
        if (texts[k] == "0") continue;
        Method wrong = method;
        wrong.blocks[name][k] += "+" + std::to_string(1 + random.below(9)) + "/" + (k % 2 ? "100" : "100000");
        Analysis analysis(wrong);
        const std::vector<Correction> found = diagnose(wrong, analysis);
        const auto named = std::ranges::find(found, right.label(name, k), &Correction::coefficient);
        ASSERT_NE(named, found.end()) << id << " " << right.label(name, k) << " " << join(analysis.warnings());
        EXPECT_NEAR(double(evaluate_number(named->value)), double(right.vector(name)[k]), 1e-7);
      }
    }
  }
}

TEST(Readers, RefuseDamagedInputOnlyWithInputErrors) {
  const std::string samples[] = {
      export_method(catalogue_method("gauss2"), "latex", {}).text,
      export_method(catalogue_method("rk4"), "csv", 5).text,
      export_method(catalogue_method("grk4a"), "kaps-rentrop", 8).text,
      "0 |\n1/2 | 1/2\n---\n | 0 1\n",
      R"({"stages":3,"order":2,"require":["fsal"],"search":{"from":["rk4"]},"tradeoff":[{"minimize":"a_ss"},{"maximize":"b[1]"}]})",
      "G(X) = X**2\n DO 10 I = 1, 2\n10 F(I) = G(Y(I)) &\n + 1\nPARAMETER (A=1)\n"};
  const std::string letters = "0123456789-+*/^.,;|&\\{}[]()\"= \n\teE\xE2";
  Random random(13);
  int refused = 0;
  for (int trial = 0; trial < 6000; ++trial) {
    std::string text = samples[trial % 6];
    for (int edit = random.below(4); edit >= 0; --edit) {
      text.replace(random.below(text.size()), random.below(3), random.below(2), letters[random.below(letters.size())]);
    }
    try {
      Graph graph;
      if (trial % 6 < 4) read_method(text);
      if (trial % 6 == 4) request_from_json(parse_input(text), catalogue_method);
      if (trial % 6 == 5 && random.below(8) == 0) read_fortran(text, graph);
    } catch (const InputError&) {
      ++refused;
    } catch (const std::exception& error) {
      FAIL() << error.what() << " on " << text;
    }
  }
  EXPECT_GT(refused, 1000);
}

}  // namespace
}  // namespace stagecraft
