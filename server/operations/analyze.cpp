#include "server/operations/analyze.h"

#include <fmt/format.h>

#include "conditions/analysis/diagnosis.h"
#include "conditions/analysis/method_scope.h"
#include "conditions/analysis/recognition.h"
#include "conditions/analysis/storage_forms.h"
#include "conditions/metrics/practical.h"
#include "server/formats/method_json.h"
#include "server/formats/request_json.h"
#include "server/operations/storage.h"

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

Json curve_json(const Plot::Curve& curve) {
  Json points = Json::array();
  for (const auto& [x, y] : curve.points) {
    if (std::isfinite(x + y)) points.push_back({x, y});
  }
  return {{"label", curve.label}, {"marks", curve.marks}, {"points", points}};
}

std::vector<double> numbers_in(const Fields& fields, const std::string& key) {
  std::vector<double> numbers;
  fields.each(key, 4, [&](const Json& element) {
    numbers.push_back(double(evaluate_number(expression_text(element))));
    if (std::abs(numbers.back()) > 1e9) throw InputError("out_of_range", "Plots reach no further than 1e9.");
  });
  return numbers;
}

const PlotKind& find_plot(const std::vector<PlotKind>& kinds, const Fields& fields) {
  std::vector<std::string> names;
  for (const PlotKind& kind : kinds) names.push_back(kind.name);
  return *std::ranges::find(kinds, fields.choice("kind", names), &PlotKind::name);
}

void warn_of_undecided(Analysis& analysis, const Report& report) {
  if (report.undecided.empty()) return;
  const bool order_is_open = !analysis.is_decided(Formula::kMain) && analysis.order() > 0;
  analysis.warn(fmt::format(
      "{} digits do not decide {}.{} About {} digits would.", analysis.digits(), join(report.undecided),
      order_is_open ? fmt::format(" The order is at least {}.", analysis.order()) : "", report.digits_needed));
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
  report["defects"] = Json::array();
  for (const Defect& defect : defects(analysis)) report["defects"].push_back(defect.message);
  if (const auto exact = exact_form(method, analysis)) report["exact"] = verbatim_json(*exact);
  report.update(witnesses_json(witnesses_of(analysis, measured.metrics)));
  add_storage_forms(method, analysis, report);
  report["plots"] = plots_that_apply(analysis);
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

Json run_plot(const Method& method, const Json& options) {
  const Fields fields(options, "a plot", {"kind", "parameters", "window", "resolution"});
  const Precision precision(Analysis::kDigits);
  const std::vector<PlotKind> kinds = method.family->plots();
  const PlotKind& kind = find_plot(kinds, fields);
  std::vector<double> parameters = numbers_in(fields, "parameters");
  while (parameters.size() < kind.parameters.size()) parameters.push_back(kind.parameters[parameters.size()].value);
  Analysis analysis(method);
  if (kind.applies && !kind.applies(analysis))
    throw InputError("not_applicable", "This method has no such plot.", "/kind");
  Plot plot = kind.draw(analysis, parameters);
  Window& w = plot.window;
  if (const std::vector<double> window = numbers_in(fields, "window"); !window.empty()) {
    if (window.size() != 4 || window[0] >= window[1] || window[2] >= window[3]) {
      throw InputError("wrong_shape", "A window is [left, right, bottom, top].", "/window");
    }
    w = {window[0], window[1], window[2], window[3]};
  } else if (plot.equal_axes) {
    const double half = std::max(w.right - w.left, w.top - w.bottom) / 2, x = (w.left + w.right) / 2,
                 y = (w.bottom + w.top) / 2;
    w = {x - half, x + half, y - half, y + half};
  }
  Json json{{"kind", kind.name},
            {"x_label", plot.x_label},
            {"y_label", plot.y_label},
            {"equal_axes", plot.equal_axes},
            {"window", {w.left, w.right, w.bottom, w.top}},
            {"curves", Json::array()}};
  for (const Plot::Curve& curve : plot.curves) json["curves"].push_back(curve_json(curve));
  if (!plot.field) return json;
  const int n = fields.integer("resolution", 2, 400, 121);
  std::vector<double> values;
  for (int row = 0; row < n; ++row) {
    for (int column = 0; column < n; ++column) {
      const double value =
          plot.field(w.left + (w.right - w.left) * column / (n - 1), w.bottom + (w.top - w.bottom) * row / (n - 1));
      // Four significant digits keep the sign, which is what is drawn, and keep the answer small.
      const double bounded = std::isnan(value) ? 50 : std::clamp(value, -50.0, 50.0),
                   scale = std::abs(bounded) < 0.01 ? 1e12 : 1e4;
      values.push_back(std::round(bounded * scale) / scale);
    }
  }
  json["field"] = {{"resolution", n}, {"values", values}};
  return json;
}

}  // namespace stagecraft
