#include "conditions/analysis/report.h"
#include "server/import/spectrum.h"
#include "server/operations/operation.h"
#include "server/requests/request_json.h"

namespace stagecraft {
namespace {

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

Json field_json(const Plot& plot, int n) {
  const Window& w = plot.window;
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
  return {{"resolution", n}, {"values", values}};
}

/// The outermost eigenvalue of each cell of a grid that is as fine as a picture can use.
Spectrum thinned(const Spectrum& spectrum) {
  constexpr size_t kMostMarks = 3000;
  constexpr double kFinestGrid = 600, kCoarsening = 1.4;
  double radius = 0;
  for (const std::complex<double> z : spectrum) radius = std::max(radius, std::abs(z));
  Spectrum kept = spectrum;
  for (double cell = radius / kFinestGrid; kept.size() > kMostMarks; cell *= kCoarsening) {
    std::map<std::pair<int64_t, int64_t>, std::complex<double>> cells;
    for (const std::complex<double> z : kept) {
      std::complex<double>& held = cells[{std::llround(z.real() / cell), std::llround(z.imag() / cell)}];
      if (std::norm(z) > std::norm(held)) held = z;
    }
    kept.clear();
    for (const auto& entry : cells) kept.push_back(entry.second);
  }
  return kept;
}

Json spectrum_at_largest_step(Analysis& analysis, const Fields& fields) {
  if (!analysis.family().metric("stable_step"))
    throw InputError("not_applicable", "This family has no stable step for a spectrum.", "/spectrum");
  OwnNames own;
  read_definitions(fields, own);
  Report report(analysis);
  within("/spectrum", [&] { return report.add("stable_step", own); });
  const auto step = std::ranges::find(report.metrics, "stable_step", &NamedMeasurement::name);
  if (step == report.metrics.end())
    throw InputError("not_applicable", "The method's digits do not decide its stable step. Refine it.", "/spectrum");
  Json eigenvalues = Json::array();
  for (const std::complex<double> z : thinned(own.spectrum)) eigenvalues.push_back({z.real(), z.imag()});
  return {{"stable_step", number_json(step->value)}, {"count", own.spectrum.size()}, {"eigenvalues", eigenvalues}};
}

Json run_plot(const Method& method, const Json& options) {
  const Fields fields(options, "a plot", {"kind", "parameters", "window", "resolution", "spectrum"});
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
  if (plot.field) json["field"] = field_json(plot, fields.integer("resolution", 2, 400, 121));
  if (fields.has("spectrum")) json["spectrum"] = spectrum_at_largest_step(analysis, fields);
  return json;
}

}  // namespace

/// The options are "kind", "parameters", "window", "resolution" and "spectrum".
Operation plot_operation() {
  return {.name = "plot",
          .summary = "Give one of the plots of a method's family, as data",
          .takes = Operation::Takes::kMethod,
          .run = [](const Operation::Input& input, const Context&) { return run_plot(input.method, input.request); }};
}

}  // namespace stagecraft
