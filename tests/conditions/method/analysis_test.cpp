#include <fmt/format.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "conditions/analysis/diagnosis.h"
#include "conditions/analysis/report.h"
#include "tests/support/methods.h"

namespace stagecraft {
namespace {

using testing::ContainsRegex, testing::HasSubstr, testing::Not;

Method printed(const std::string& id, const std::function<std::string(double)>& print) {
  Method method = method_of(id);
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
  const Method method =
      method_of(R"({"A": [["29354524/37220045"], ["-29354524/50843527", "29354524/37220045"]], "b": ["1/2", "1/2"]})");
  EXPECT_EQ(Analysis(method).order(), 3);
}

TEST(Rounding, ShortExactDecimalsStayExact) {
  EXPECT_TRUE(Analysis(method_of(R"({"A": [[], [0.0625]], "b": [-7, 8]})")).is_exact());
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
  Analysis analysis(with_digits("tsitouras5", 5)), precise(method_of("tsitouras5"));
  std::vector<std::string> checked;
  for (const NamedMeasurement& m : measure_all(analysis)) {
    if (m.uncertainty == 0) continue;
    checked.push_back(m.name);
    const Decimal shown = Decimal::read(fmt::format("{}", m.value)).value();
    EXPECT_LE(std::abs(m.value - double(precise.measure(m.name).value())), 1.5 * std::pow(10, shown.last_place))
        << m.name;
  }
  EXPECT_THAT(checked, testing::IsSupersetOf({"next_error_norm", "real_interval"}));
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
    Method method = method_of(id);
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
  Analysis analysis(method_of(R"({"A": [[], ["-1"]], "b": ["3/2", "-1/2"], "b_embedded": [1, 0]})"));
  EXPECT_EQ(analysis.measure("ssp_coefficient"), Real(0));
  EXPECT_EQ(analysis.measure("embedded_ssp_coefficient"), Real(1));
}

TEST(Review, WarnsOfBlindEstimatesAndOfNystromRows) {
  EXPECT_THAT(warnings_on(method_of("ros3p")), HasSubstr("zero on linear problems"));
  EXPECT_THAT(warnings_on(with_digits("fehlberg8", 9)), HasSubstr("zero on y′ = f(t)"));
  Method nystrom = method_of("nystrom4");
  nystrom.blocks["A"][3] = "1/6";
  EXPECT_THAT(warnings_on(nystrom), HasSubstr("Row 2 of A sums to 0.16666667, where c²/2 is 0.125"));
  for (const PublishedMethod& entry : published_methods()) {
    if (entry.id == "ros3p" || entry.id == "fehlberg8") continue;
    EXPECT_THAT(warnings_on(entry.method), Not(ContainsRegex("estimate is zero|misprint"))) << entry.id;
  }
}

}  // namespace
}  // namespace stagecraft
