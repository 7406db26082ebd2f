#include <fmt/format.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "conditions/analysis/diagnosis.h"
#include "conditions/analysis/report.h"
#include "server/catalogue/catalogue.h"
#include "server/export/export.h"
#include "server/formats/method_json.h"
#include "server/import/method_file.h"
#include "server/operations/design.h"

namespace stagecraft {
namespace {

using testing::ContainsRegex, testing::HasSubstr, testing::Not;

Method printed(const std::string& id, const std::function<std::string(double)>& print) {
  Method method = catalogue_method(id);
  for (auto& block : method.blocks) {
    for (std::string& text : block.second) text = print(double(evaluate_number(text)));
  }
  return method;
}

Method with_digits(const std::string& id, int digits) {
  return printed(id, [=](double x) { return fmt::format("{:.{}g}", x, digits); });
}

std::string warnings_on(const Method& method) {
  Analysis analysis(method);
  diagnose(method, analysis);
  return join(analysis.warnings(), "\n");
}

TEST(Rounding, SeesThroughPaddingAndSinglePrecision) {
  const Method padded =
      printed("cash-karp", [](double x) { return fmt::format("{:.17g}", std::stod(fmt::format("{:.8g}", x))); });
  EXPECT_EQ(Analysis(padded).order(), 5);
  EXPECT_THAT(warnings_on(padded), HasSubstr("Only 8 digits"));
  const Method single =
      printed("radau-iia3", [](double x) { return fmt::format("{:.17g}", double(static_cast<float>(x))); });
  EXPECT_EQ(Analysis(single).order(), 5);
  EXPECT_THAT(warnings_on(single), HasSubstr("single precision"));
}

TEST(Rounding, LongFractionsMayApproximate) {
  // Convergents of (3 + √3)/6 and of 1 − 2γ.
  const Method method = read_method(
      R"({"A": [["29354524/37220045"], ["-29354524/50843527", "29354524/37220045"]], "b": ["1/2", "1/2"]})");
  EXPECT_EQ(Analysis(method).order(), 3);
  EXPECT_THAT(export_method(method, "sundials", {}).text, HasSubstr("order 3"));
}

TEST(Rounding, ShortExactDecimalsStayExact) {
  EXPECT_TRUE(Analysis(read_method(R"({"A": [[], [0.0625]], "b": [-7, 8]})")).is_exact());
}

TEST(Report, LeavesOutWhatTheDigitsCannotDecideAndSaysHowManyWould) {
  Analysis coarse(with_digits("verner7-efficient", 4));
  const Report report(coarse);
  ASSERT_FALSE(report.undecided.empty());
  for (const std::string& name : report.undecided)
    EXPECT_EQ(std::ranges::count(report.metrics, name, &NamedMeasurement::name), 0);
  EXPECT_EQ(coarse.measure("a_stable"), Real(0));
  Analysis finer(with_digits("verner7-efficient", report.digits_needed));
  EXPECT_THAT(Report(finer).undecided, testing::IsEmpty());
}

TEST(Report, ShowsOnlyKnownDigits) {
  Analysis analysis(with_digits("tsitouras5", 5)), precise(catalogue_method("tsitouras5"));
  for (const NamedMeasurement& m : measure_all(analysis)) {
    if (m.uncertainty == 0) continue;
    const Decimal shown = Decimal::read(fmt::format("{}", m.value)).value();
    EXPECT_LE(std::abs(m.value - double(precise.measure(m.name).value())), 1.5 * std::pow(10, shown.last_place))
        << m.name;
  }
}

TEST(Analysis, TheoremsHoldAtAnyTolerance) {
  Analysis gauss(with_digits("gauss3", 4), 0.1), fehlberg(with_digits("fehlberg5", 4), 0.1);
  EXPECT_EQ(gauss.order(), 6);
  EXPECT_EQ(fehlberg.order(), 5);
  EXPECT_FALSE(fehlberg.is("a_stable"));
}

/// Splits `stage` into two equal ones that share its weights unevenly, and appends a stage that nothing uses.
Coefficients with_idle_stages(const Coefficients& c, int stage) {
  const int s = c.size();
  const auto source = [&](int i) { return std::min(i - (i > stage), s - 1); };
  const auto share = [&](int j) { return j > s ? 0 : j == stage ? 3 : j == stage + 1 ? -2 : 1; };
  Coefficients result = c;
  for (auto& [name, block] : result.blocks) {
    const Vector& old = c.vector(name);
    if (block.rank == 1) {
      block = make_vector(s + 2,
                          [&, is_nodes = name[0] == 'c'](int j) { return old[source(j)] * (is_nodes ? 1 : share(j)); });
      continue;
    }
    block = make_matrix(s + 2, [&](int i, int j) {
      const Expr entry = old[source(i) * s + source(j)];
      return source(i) == source(j) && i <= s ? (i == j ? entry : 0) : entry * share(j);
    });
  }
  return result;
}

TEST(Analysis, UnusedAndRepeatedStagesChangeNoMetric) {
  for (const char* id :
       {"ssprk43", "gauss2", "sdirk4", "dormand-prince5", "nystrom4", "ars222", "lobatto-iiib-iiia3"}) {
    Method method = catalogue_method(id);
    method.dense.clear();  // its weights belong to the stages as they are written
    Analysis plain(method);
    for (int stage = 0; stage < plain.coefficients().size(); ++stage) {
      Analysis padded(with_idle_stages(plain.coefficients(), stage), 0);
      for (const NamedMeasurement& m : measure_all(plain)) {
        const double value = double(padded.measure(m.name).value_or(-1));
        EXPECT_TRUE(value == m.value || std::abs(value - m.value) <= 1e-7 * m.value)
            << id << " " << stage << " " << m.name << " " << value;
      }
    }
  }
}

TEST(Analysis, AnEmbeddedFormulaHasOnlyItsOwnStages) {
  // Euler's method, beside a stage that it never uses.
  Analysis analysis(read_method(R"({"A": [[], ["-1"]], "b": ["3/2", "-1/2"], "b_embedded": [1, 0]})"));
  EXPECT_EQ(analysis.measure("ssp_coefficient"), Real(0));
  EXPECT_EQ(analysis.measure("embedded_ssp_coefficient"), Real(1));
}

TEST(Review, WarnsOfBlindEstimatesAndOfNystromRows) {
  EXPECT_THAT(warnings_on(catalogue_method("ros3p")), HasSubstr("zero on linear problems"));
  EXPECT_THAT(warnings_on(with_digits("fehlberg8", 9)), HasSubstr("zero on y′ = f(t)"));
  Method nystrom = catalogue_method("nystrom4");
  nystrom.blocks["A"][3] = "1/6";
  EXPECT_THAT(warnings_on(nystrom), HasSubstr("Row 2 of A sums to 0.16666667, where c²/2 is 0.125"));
  for (const CatalogueEntry& entry : catalogue()) {
    if (entry.id == "ros3p" || entry.id == "fehlberg8") continue;
    EXPECT_THAT(warnings_on(entry.method), Not(ContainsRegex("estimate is zero|misprint"))) << entry.id;
  }
}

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

TEST(Refine, AppliesTheCorrectionOfAMisprint) {
  Method method = catalogue_method("fehlberg5");
  method.blocks["A"][4 * 6 + 2] = "3860/513";
  const Json result = run_refine(method, Json::object());
  EXPECT_THAT(result["message"].get<std::string>(),
              HasSubstr("A[5,3] was a misprint, and is changed from 3860/513 to 3680/513"));
  const Vector refined = method_from_json(result["candidates"][0]["method"]).evaluate().entries();
  EXPECT_LT(largest_magnitude(refined - catalogue_method("fehlberg5").evaluate().entries()), 1e-38);
}

}  // namespace
}  // namespace stagecraft
