#include "server/operations/analyze.h"

#include <fmt/format.h>

#include "conditions/analysis/diagnosis.h"
#include "conditions/analysis/method_scope.h"
#include "conditions/analysis/recognition.h"
#include "conditions/analysis/storage_forms.h"
#include "conditions/metrics/practical.h"
#include "server/export/export.h"
#include "server/formats/method_json.h"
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
  report["plots"] = plots_that_apply(analysis);
  report["formats"] = formats_for(analysis.given());
  return report;
}

Method transform(const Method& method, const Json& options) {
  const Fields fields(options, "a transformation", {"adjoint", "compose_with_adjoint", "family", "storage"});
  if (fields.has("storage")) {
    Json others = options;
    others.erase("storage");
    return with_storage_form(others.empty() ? method : transform(method, others),
                             fields.choice("storage", recognized_forms()));
  }
  const int digits = method.digits() >= 6 ? method.digits() + 1 : 2 * kDefaultDigits;
  const Precision precision(std::max(Analysis::kDigits, digits + 20));
  const double tolerance = Analysis(method).tolerance();
  Coefficients c = method.evaluate();
  c = {c.family, c.blocks, c.flags};  // an interpolant and registers belong to the method as it is
  std::string name = method.name;
  const auto take = [&](const std::optional<Coefficients>& result, const std::string& what, const std::string& key) {
    if (!result)
      throw InputError("not_applicable", fmt::format("This {} method has no {}.", c.family->name(), what), "/" + key);
    c = *result;
    name += name.empty() || name.size() > 150 ? "" : ", " + what;
  };
  if (fields.flag("adjoint")) take(c.family->adjoint(c), "adjoint", "adjoint");
  if (fields.flag("compose_with_adjoint")) {
    const auto adjoint = c.family->adjoint(c);
    take(adjoint ? c.family->compose(c, *adjoint) : adjoint, "composition with its adjoint", "compose_with_adjoint");
  }
  const Family& target = *within("/family", [&] { return &find_family(fields.text("family", c.family->name())); });
  if (&target != c.family) {
    Analysis analysis(c, tolerance);
    take(c.family->convert(analysis, target), target.name() + " form", "family");
  }
  if (c.size() > c.family->info().max_size) throw InputError("too_large", "The result would have too many stages.");
  Vector entries = c.entries();
  for (Expr& entry : entries) entry = abs(entry.value()) < Real::power_of_ten(-digits - 10) ? 0 : entry;
  // Rounding to one digit more adds almost nothing, but the digits then overstate the accuracy.
  Method result = Method::from(c.with_entries(entries), digits);
  result.name = name;
  result.source = method.source;
  if (method.digits() >= 6) result.tolerance = 4 * tolerance;
  Analysis analysis(result);
  return method.digits() >= 6 ? result : exact_form(result, analysis).value_or(result);
}

}  // namespace stagecraft
