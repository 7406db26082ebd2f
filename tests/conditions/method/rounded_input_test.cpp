// Rounds known methods in every way that tables are printed. No metric that is reported may then be wrong.
#include <fmt/format.h>
#include <gtest/gtest.h>

#include <cstdlib>

#include "conditions/analysis/diagnosis.h"
#include "conditions/analysis/recognition.h"
#include "conditions/analysis/report.h"
#include "conditions/core/random.h"
#include "optimizer/numerics/parallel.h"
#include "optimizer/search/search.h"
#include "tests/support/methods.h"

namespace stagecraft {
namespace {

enum class Style { kSignificant, kAfterThePoint, kSinglePrecision, kChopped, kFractions };

struct Printing {
  Style style;
  int digits;
  /// With so many more digits: one entry, or the matrices.
  int longer_entry = 0, longer_blocks = 0;

  std::string operator()(const Real& value, int more = 0) const {
    if (more > 0) return Printing{style, digits + more}(value);
    if (style == Style::kFractions) return nearby_fraction(value, std::pow(10.0, -digits));
    if (style == Style::kSignificant) return value.str(digits);
    if (style == Style::kSinglePrecision)
      return fmt::format("{:.{}g}", double(static_cast<float>(double(value))), digits);
    const Real scale = Real::power_of_ten(digits);
    if (style == Style::kChopped)
      return ((value < 0 ? -1 : 1) * floor(abs(value) * scale + 1e-20) / scale).str(digits + 10);
    return (floor(value * scale + 0.5) / scale).str(digits + 10);
  }
};

std::vector<Printing> printings() {
  std::vector<Printing> all{{Style::kSinglePrecision, 9}, {Style::kSinglePrecision, 17}};
  for (int digits = 4; digits <= 16; ++digits)
    all.insert(all.end(), {{Style::kSignificant, digits}, {Style::kAfterThePoint, digits}});
  for (const int digits : {6, 8, 11}) {
    all.insert(all.end(),
               {{Style::kChopped, digits}, {Style::kAfterThePoint, digits, 5}, {Style::kAfterThePoint, digits, 0, 8}});
  }
  all.insert(all.end(), {{Style::kFractions, 16}, {Style::kFractions, 24}});
  return all;
}

Method rounded(const Method& method, const Printing& print) {
  Method result{method.family};
  result.flags = method.flags;
  result.low_storage = method.low_storage;
  result.dense = method.dense;
  for (auto& table : result.dense) {
    for (std::string& text : table.second.entries) text = print(evaluate_number(text));
  }
  int longer_entry = print.longer_entry;
  for (const auto& [name, texts] : method.blocks) {
    const int longer_block = name.starts_with("A") ? print.longer_blocks : 0;
    for (const std::string& text : texts) {
      const Real value = evaluate_number(text);
      const bool has_more_digits = print(value, longer_entry) != print(value);
      result.blocks[name].push_back(
          print(value, longer_block + (has_more_digits ? std::exchange(longer_entry, 0) : 0)));
    }
  }
  return result;
}

struct Tally {
  std::atomic<int> asked = 0, undecided = 0;
};

void check(const Method& method, const Report& truth, const Printing& print, Tally& tally) {
  const std::string name =
      fmt::format("{}, style {}, {} digits and {} or {} more: ", method.name, static_cast<int>(print.style),
                  print.digits, print.longer_entry, print.longer_blocks);
  Analysis analysis(rounded(method, print));
  // A tiny weight that is printed as 0 leaves no trace of its stage, so the table is that of another method.
  const bool loses_entry = std::ranges::count_if(analysis.given().entries(), &Expr::is_zero) >
                           std::ranges::count_if(method.evaluate().entries(), &Expr::is_zero);
  if (loses_entry && analysis.essential().coefficients().size() < analysis.coefficients().size()) return;
  // Nor does a polynomial's last coefficient.
  if (loses_entry && analysis.given().has("coefficients") && analysis.given().entries().back().is_zero()) return;
  // A weight with more digits before its point than are printed reads as an exact whole number.
  if (largest_magnitude(analysis.given().entries()) >= std::pow(10, print.digits)) return;
  const Report report(analysis);
  for (const NamedMeasurement& found : report.metrics) {
    const auto right = std::ranges::find(truth.metrics, found.name, &NamedMeasurement::name);
    if (right == truth.metrics.end()) {
      EXPECT_TRUE(std::ranges::count(truth.undecided, found.name) || found.name.ends_with("area"))
          << name << found.name << " does not apply";
    } else if (found.value == 0 && std::abs(right->value) < 0.5 * std::pow(10.0, -print.digits)) {
      continue;  // it is below the last printed digit
    } else if (found.value != right->value) {
      const double allowed = found.type == Metric::Type::kNumber ? 0.01 * std::abs(right->value) : 0;
      EXPECT_TRUE(std::abs(found.value - right->value) <= allowed && std::isfinite(right->value))
          << name << found.name << " is " << found.value << ", not " << right->value;
    }
  }
  if (print.digits < 7) return;
  tally.asked += length(report.metrics) + length(report.undecided);
  tally.undecided += length(report.undecided);
}

/// The quick run takes every ninth way of printing, starting at another one for each method.
void check_all(const std::vector<Method>& methods) {
  const int stride = std::getenv("STAGECRAFT_THOROUGH") ? 1 : 9;
  const std::vector<Printing> ways = printings();
  Tally tally;
  parallel_for(length(methods), default_threads(), [&](int k) {
    Analysis analysis(methods[k]);
    const Report truth(analysis);
    for (int way = k % stride; way < length(ways); way += stride) check(methods[k], truth, ways[way], tally);
  });
  fmt::print("From 7 digits on, {} of {} metrics are undecided.\n", tally.undecided.load(), tally.asked.load());
  EXPECT_LE(10 * tally.undecided, tally.asked);
}

TEST(RoundedInput, NoMetricOfACatalogueMethodIsWrong) {
  std::vector<Method> methods;
  for (const PublishedMethod& entry : published_methods()) methods.push_back(entry.method);
  check_all(methods);
}

TEST(RoundedInput, LargeCoefficientsNeitherBreakAnInterpolantNorMoveANodeOutOfTheStep) {
  Tally tally;
  for (const char* id : {"stagecraft6-9-efficient", "verner7-efficient"}) {
    const Method method = method_of(id);
    Analysis analysis(method);
    const Report truth(analysis);
    for (const Printing& print : {Printing{Style::kSignificant, 5}, Printing{Style::kFractions, 16}})
      check(method, truth, print, tally);
  }
}

TEST(RoundedInput, MoreCorrectDigitsNeverLowerAnOrder) {
  for (const char* id : {"gauss3", "cash-karp", "sdirk4", "radau-iia3"}) {
    const Method exact = method_of(id);
    Analysis truth(exact);
    Random random(5);
    for (int trial = 0; trial < 4; ++trial) {
      Method mixed{exact.family};
      for (const auto& [name, texts] : exact.blocks) {
        for (const std::string& text : texts)
          mixed.blocks[name].push_back(Printing{Style::kAfterThePoint, 6 + random.below(9)}(evaluate_number(text)));
      }
      EXPECT_EQ(Analysis(mixed).order(), truth.order()) << id;
    }
  }
}

TEST(RoundedInput, ANodeThatIsRightToItsOwnDigitsIsNotWrong) {
  const auto warnings = [](const char* node) {
    Analysis analysis(method_of(fmt::format(
        R"({{"A": [["0.1982077765062789", "-0.0683287538170154"], ["0.383896752771311", "0.3275713969123366"]],
            "b": ["0.36360403", "0.63639597"], "c": ["{}", "0.71146815"]}})",
        node)));
    const Report report(analysis);
    return join(analysis.warnings());
  };
  EXPECT_THAT(warnings("0.12987902"), testing::Not(testing::HasSubstr("row sum")));
  EXPECT_THAT(warnings("0.12987905"), testing::HasSubstr("row sum"));
}

TEST(RoundedInput, DecimalsThatWereTurnedIntoFractionsAreStillRounded) {
  const Method decimals = rounded(method_of("dormand-prince5"), {Style::kAfterThePoint, 8});
  for (const int digits : {16, 24}) EXPECT_EQ(Analysis(rounded(decimals, {Style::kFractions, digits})).order(), 5);
}

TEST(RoundedInput, ChoppedRegistersKeepTheirOrder) {
  // Carpenter and Kennedy's five stages of order 4 (NASA TM 109112, solution 3), cut off after six decimals.
  EXPECT_EQ(value_of(R"({"low_storage": {"form": "2N", "A": [0, -0.417890, -1.192151, -1.697784, -1.514183],
                         "B": [0.149659, 0.379210, 0.822955, 0.699450, 0.153057]}})",
                     "order"),
            4);
}

TEST(RoundedInput, AMisprintIsFoundInARoundedTable) {
  Method method = rounded(method_of("tsitouras5"), {Style::kAfterThePoint, 6});
  const std::string right = std::exchange(method.blocks["A"][6 * 7 + 2], "0.497890");
  Analysis analysis(method);
  const std::vector<Correction> found = diagnose(method, analysis);
  ASSERT_EQ(found.size(), 1U);
  EXPECT_EQ(found[0].coefficient, "A[7,3]");
  EXPECT_EQ(found[0].value, right);
}

// Optima lie where inequalities are active, which is where rounding does the most harm.
TEST(RoundedInput, NoMetricOfADesignedMethodIsWrong) {
  const char* const requests[] = {
      R"({"stages": 6, "order": 5})",
      R"({"stages": 5, "order": 4, "embedded_order": 3, "minimize": "error_norm", "constraints": ["max_coefficient <= 4"]})",
      R"({"stages": 6, "order": 2, "maximize": "real_interval"})",
      R"({"stages": 5, "order": 3, "maximize": "imaginary_interval"})",
      R"({"stages": 5, "order": 3, "maximize": "ssp_coefficient"})",
      R"({"stages": 4, "order": 3, "structure": "sdirk", "require": ["l_stable"], "minimize": "error_norm"})",
      R"({"stages": 4, "order": 4, "structure": "sdirk", "require": ["a_stable"], "minimize": "error_norm"})",
      R"({"stages": 3, "order": 4, "structure": "implicit", "require": ["symplectic"]})",
      R"({"stages": 2, "order": 2, "structure": "implicit", "require": ["algebraically_stable"]})",
      R"({"family": "rational-rk", "stages": 3, "order": 3})",
      R"({"family": "rosenbrock", "stages": 3, "order": 3, "embedded_order": 2, "require": ["l_stable"]})",
      R"({"family": "splitting", "stages": 5, "order": 4, "require": ["symmetric"], "minimize": "error_norm"})",
      R"({"family": "rkn", "stages": 4, "order": 5})",
      R"({"family": "rkn", "stages": 4, "order": 4, "require": ["symplectic"]})",
      R"({"family": "prk", "stages": 2, "order": 2, "require": ["symplectic"]})",
      R"({"family": "prk", "stages": 3, "order": 3, "structure": "explicit", "require": ["symplectic"]})",
      R"({"family": "ark", "stages": 4, "order": 3, "require": ["l_stable"]})",
      R"({"family": "imex-multistep", "steps": 3, "order": 3})",
      R"({"family": "imex-multistep", "steps": 2, "order": 2, "maximize": "p_radius", "constraints": ["a_ss <= 2"]})"};
  const char* seed = std::getenv("STAGECRAFT_SEED");
  std::vector<Method> methods;
  for (const char* text : requests) {
    Request request = request_of(text);
    request.search = {.starts = 60, .seed = seed ? std::stoul(seed) : 1, .keep = 2};
    Search search(request);
    SearchState state;
    search.run(state, {default_threads()});
    const std::vector<Candidate> found = search.candidates(state, default_threads());
    ASSERT_FALSE(found.empty()) << text;
    for (const Candidate& candidate : found) {
      methods.push_back(candidate.method);
      methods.back().name = text;
    }
  }
  check_all(methods);
}

}  // namespace
}  // namespace stagecraft
