#include "server/operations/analyze.h"

#include <fmt/format.h>

#include "conditions/analysis/diagnosis.h"
#include "conditions/analysis/method_scope.h"
#include "conditions/analysis/recognition.h"
#include "conditions/metrics/practical.h"
#include "server/export/export.h"
#include "server/export/scheme_latex.h"
#include "server/formats/method_json.h"
#include "server/operations/paper.h"
#include "server/operations/storage.h"
#include "server/requests/request_json.h"

namespace stagecraft {
namespace {

Json failures_json(Analysis& analysis, Formula formula) {
  Json list = Json::array();
  if (!analysis.is_decided(formula)) return list;
  for (const FailedCondition& failed : failed_conditions(analysis, formula, 20)) {
    list.push_back({{"order", failed.order},
                    {"tree", failed.description.tree},
                    {"text", failed.description.text},
                    {"latex", failed.description.latex},
                    {"residual", number_json(failed.residual)},
                    {"error_coefficient", number_json(failed.error_coefficient)}});
  }
  return list;
}

Json polynomial_json(const NoisyPolynomial& p) {
  Json list = Json::array();
  for (const Noisy& coefficient : p.c) {
    list.push_back(coefficient.is_noise() ? "0"
                                          : known_digits(coefficient.value(), coefficient.noise(), kDefaultDigits));
  }
  return list;
}

void warn_of_undecided(Analysis& analysis, const Report& report) {
  if (report.undecided.empty()) return;
  const bool order_is_open = !analysis.is_decided(Formula::kMain) && analysis.order() > 0;
  analysis.warn(fmt::format(
      "{} digits do not decide {}.{} About {} digits would.", analysis.digits(), join(report.undecided),
      order_is_open ? fmt::format(" The order is at least {}.", analysis.order()) : "", report.digits_needed));
}

/// Nodes that are only the row sums are left out, so that they follow an edit of the matrix.
Method without_what_follows(const Method& method, const Analysis& analysis) {
  const Vector written = method.evaluate().entries();
  Method bare = method;
  for (const auto& block : method.blocks) {
    if (method.family->block(block.first).role != Block::Role::kDerived) continue;
    Method shorter = bare;
    shorter.blocks.erase(block.first);
    if (largest_magnitude(shorter.evaluate().entries() - written) <= analysis.tolerance()) bare = shorter;
  }
  return bare;
}

Json plots_that_apply(Analysis& analysis) {
  Json names = Json::array();
  for (const PlotKind& kind : analysis.family().plots()) {
    if (!kind.applies || kind.applies(analysis)) names.push_back(kind.name);
  }
  return names;
}

}  // namespace

Json run_analyze(const Method& method, const Json& options) {
  const Fields fields(options, "the options",
                      {"metrics", "definitions", "spectrum", "tolerance", "problems", "problem_tolerance"});
  std::vector<std::string> expressions = fields.texts("metrics", 100);
  for (const auto& [key, metric] : {std::pair("spectrum", "stable_step"), std::pair("problems", "problem_error")}) {
    if (fields.has(key) && std::ranges::count(expressions, metric) == 0) expressions.emplace_back(metric);
  }
  const Precision precision(Analysis::kDigits);
  Analysis analysis(method, fields.has("tolerance") ? std::optional(fields.number("tolerance", 0, 0.1)) : std::nullopt);
  OwnNames own;
  read_definitions(fields, own);
  read_problems(fields, "problem_tolerance", own);
  check_names(own, analysis.coefficients());
  Json corrections = Json::array();
  for (const Correction& c : diagnose(method, analysis)) {
    corrections.push_back({{"coefficient", c.coefficient},
                           {"given", c.given},
                           {"value", c.value},
                           {c.formula == Formula::kMain ? "order" : "embedded_order", c.order}});
  }
  if (analysis.measure("dense_continuous") == Real(0))
    analysis.warn("The interpolant does not end where the step does, so the output will jump between steps.");
  Report measured(analysis);
  for (size_t k = 0; k < expressions.size(); ++k) {
    if (within(fmt::format("/metrics/{}", k), [&] { return measured.add(expressions[k], own); })) continue;
    analysis.warn(quote(expressions[k]) + " has no value for this method.");
  }
  warn_of_undecided(analysis, measured);
  Json warnings = method.reading.warnings;
  for (const std::string& warning : analysis.warnings()) warnings.push_back(warning);
  const double accuracy = analysis.accuracy();
  Json report{{"method", method_json(method)},
              {"metrics", metrics_json(measured.metrics)},
              {"undecided", measured.undecided},
              {"warnings", warnings},
              {"tolerance", analysis.is_exact() ? 0 : analysis.tolerance()},
              {"accuracy", accuracy < Analysis::kExactTolerance ? 0 : accuracy}};
  if (!method.reading.summary.empty()) report["read_as"] = method.reading.summary;
  for (const auto& [name, shape, block] : method.reading.arrays)
    report["arrays"].push_back({{"name", name}, {"shape", shape}, {"block", block}});
  if (method.reading.may_be_misread) report["may_be_misread"] = true;
  if (!own.spectrum_reading.empty()) report["spectrum_read_as"] = own.spectrum_reading;
  if (!measured.undecided.empty()) report["digits_needed"] = measured.digits_needed;
  for (const NamedMeasurement& m : measured.metrics) {
    if (m.uncertainty > 0) report["uncertainty"][m.name] = std::stod(fmt::format("{:.0e}", m.uncertainty));
  }
  if (const auto* r = analysis.stability_function(Formula::kMain)) {
    report["stability_function"] = {{"numerator", polynomial_json(r->numerator)},
                                    {"denominator", polynomial_json(r->denominator)}};
  }
  report["failed_conditions"] = failures_json(analysis, Formula::kMain);
  if (analysis.has(Formula::kEmbedded))
    report["embedded_failed_conditions"] = failures_json(analysis, Formula::kEmbedded);
  report["corrections"] = corrections;
  report["defects"] = report["cures"] = Json::array();
  for (const Defect& defect : defects(analysis)) {
    report["defects"].push_back(defect.message);
    report["cures"].push_back(defect.cure);
  }
  report["editable"] = verbatim_json(without_what_follows(method, analysis));
  if (const auto exact = exact_form(method, analysis)) report["exact"] = verbatim_json(*exact);
  report.update(witnesses_json(witnesses_of(analysis, measured.metrics)));
  add_storage_forms(method, analysis, report);
  if (const Program* program = method.family->program())
    report["latex"] = latex_lines(program->with_entries(method.blocks.begin()->second));
  report["plots"] = plots_that_apply(analysis);
  report["formats"] = formats_for(analysis.given());
  report["formats"].push_back(kPaperFormat);
  return report;
}

Operation analyze_operation() {
  return {
      .name = "analyze",
      .summary = "Report a method's order, errors and stability, and diagnose misprints",
      .takes = Operation::Takes::kMethod,
      .run = [](const Operation::Input& input, const Context&) { return run_analyze(input.method, input.request); }};
}

}  // namespace stagecraft
