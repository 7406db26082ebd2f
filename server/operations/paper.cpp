#include "server/operations/paper.h"

#include <fmt/format.h>

#include "server/export/latex.h"
#include "server/export/paper_figures.h"
#include "server/export/paper_tableau.h"
#include "server/export/scheme_latex.h"
#include "server/formats/method_json.h"
#include "server/formats/problem_json.h"

namespace stagecraft {
namespace {

using Rivals = std::vector<const CatalogueEntry*>;

/// The catalogue's methods of the same kind and order: those of the nearest cost, and among them the most accurate.
Rivals rivals_of(const Method& method, const Json& metrics) {
  constexpr size_t kMostRivals = 3;
  const Family& family = *method.family;
  const Coefficients own = method.evaluate();
  Rivals rivals;
  for (const CatalogueEntry& entry : catalogue()) {
    if (entry.method.family != &family || entry.order != metrics.value("order", 0) || entry.method.name == method.name)
      continue;
    if (family.implicitness(entry.method.evaluate()) == family.implicitness(own)) rivals.push_back(&entry);
  }
  std::ranges::stable_sort(rivals, {}, [&](const CatalogueEntry* entry) {
    const Json& other = catalogue_metrics(*entry);
    return std::tuple((entry->embedded_order > 0) != is_pair(own),
                      std::abs(other.value("evaluations", 0) - metrics.value("evaluations", 0)),
                      number_of(other.value("error_norm", Json())));
  });
  rivals.resize(std::min(rivals.size(), kMostRivals));
  return rivals;
}

std::string metric_cell(const Json& value) {
  if (value.is_null()) return "--";
  if (value.is_boolean()) return value.get<bool>() ? "yes" : "no";
  const double number = number_of(value);
  return std::isinf(number) ? "$\\infty$" : "$" + latex_number(Real(number).str(4)) + "$";
}

std::string metrics_table(const Json& metrics, const Rivals& rivals) {
  constexpr std::pair<const char*, const char*> kRows[] = {{"order", "Order"},
                                                           {"embedded_order", "Embedded order"},
                                                           {"evaluations", "Evaluations per step"},
                                                           {"stage_order", "Stage order"},
                                                           {"dense_order", "Order of the interpolant"},
                                                           {"error_norm", "Principal error norm"},
                                                           {"next_error_norm", "Next error norm"},
                                                           {"max_coefficient", "Largest coefficient"},
                                                           {"real_interval", "Real stability interval"},
                                                           {"imaginary_interval", "Imaginary stability interval"},
                                                           {"oscillator_interval", "Interval on the oscillator"},
                                                           {"p_radius", "P-stability radius"},
                                                           {"ssp_coefficient", "SSP coefficient"},
                                                           {"a_stable", "A-stable"},
                                                           {"l_stable", "L-stable"},
                                                           {"symplectic", "Symplectic"},
                                                           {"symmetric", "Symmetric"}};
  std::string text = fmt::format(
      "\\begin{{tabular}}{{l*{{{}}}{{>{{\\raggedleft\\arraybackslash}}p{{2.4cm}}}}}}\n\\toprule\n & This method",
      rivals.size() + 1);
  for (const CatalogueEntry* rival : rivals)
    text += fmt::format(" & {} \\cite{{{}}}", latex_text(rival->method.name), rival->id);
  text += " \\\\\n\\midrule\n";
  for (const auto& [key, title] : kRows) {
    std::vector<std::string> cells{metric_cell(metrics.value(key, Json()))};
    for (const CatalogueEntry* rival : rivals)
      cells.push_back(metric_cell(catalogue_metrics(*rival).value(key, Json())));
    const auto says_nothing = [](const std::string& cell) { return cell == "--" || cell == "no" || cell == "$0$"; };
    if (!std::ranges::all_of(cells, says_nothing)) text += fmt::format("{} & {} \\\\\n", title, join(cells, " & "));
  }
  return text + "\\bottomrule\n\\end{tabular}\n";
}

std::string floating_part(const std::string& kind, const std::string& body, const std::string& caption) {
  return fmt::format("\\begin{{{0}}}[htbp]\n\\centering\\small\n{1}\\caption{{{2}}}\n\\end{{{0}}}\n\n", kind, body,
                     caption);
}

std::string stability_figure(Analysis& analysis) {
  const std::vector<PlotKind> kinds = analysis.family().plots();
  auto kind =
      std::ranges::find_if(kinds, [](const PlotKind& k) { return k.name == "stability" || k.name == "oscillator"; });
  if (kind == kinds.end() || (kind->applies && !kind->applies(analysis))) return "";
  std::vector<double> parameters;
  for (const PlotKind::Parameter& parameter : kind->parameters) parameters.push_back(parameter.value);
  return floating_part("figure", pgf_figure(kind->draw(analysis, parameters)),
                       latex_text(kind->title + ". " + kind->caption));
}

/// Pairs adapt their steps, if all methods are pairs. Otherwise all take equal steps.
Json runs_on(const std::string& problem, const Method& method, const Rivals& rivals, bool adapts,
             const Context& context) {
  constexpr int kTolerances = 8, kHalvings = 6, kFewestSteps = 200;
  Json request{{"methods", Json::array({verbatim_json(method)})},
               {"problem", problem},
               {"levels", adapts ? kTolerances : kHalvings}};
  request.update(adapts ? Json{{"tolerance", 1e-3}} : Json{{"steps", kFewestSteps}});
  for (const CatalogueEntry* rival : rivals) request["methods"].push_back(rival->id);
  return find_operation("trial").perform(Operation::Input{request}, {.stop = context.stop});
}

std::string work_precision_figure(const Method& method, const Rivals& rivals, const Context& context) {
  constexpr double kRoundingLevel = 1e-13;
  const Coefficients own = method.evaluate();
  const bool adapts = is_pair(own) && std::ranges::all_of(rivals, [](const CatalogueEntry* rival) {
                        return rival->embedded_order > 0;
                      });
  std::vector<std::string> problems{"kepler", "advection-diffusion", "detest-a1"};
  if (has_implicit_stages(own) && adapts) problems.insert(problems.begin(), "van-der-pol");
  for (const std::string& problem : problems) {
    Json trial;
    try {
      trial = runs_on(problem, method, rivals, adapts, context);
    } catch (const InputError&) {
      continue;  // the family cannot run this problem
    }
    Plot plot{"Evaluations", "Error", false};
    for (const Json& run : trial["runs"]) {
      if (plot.curves.empty() || plot.curves.back().label != run["method"]) plot.curves.push_back({run["method"], {}});
      const double error = number_of(run.value("error", Json()));
      if (run["status"] == "completed" && error > kRoundingLevel && error < 1)
        plot.curves.back().points.push_back({run["evaluations"], error});
    }
    if (plot.curves.empty() || plot.curves[0].points.size() < 2) continue;
    return floating_part(
        "figure", pgf_figure(plot, true),
        fmt::format("Error at the end of the span against evaluations of the right-hand side, for {}, with {} steps.",
                    latex_text(trial["problem"]), adapts ? "adaptive" : "equal"));
  }
  return "";
}

std::string request_part(const Method& method) {
  constexpr size_t kLongestRequest = 6000;
  if (method.request.empty()) return "";
  std::string text;
  for (const char c : latex_text(method.request.substr(0, kLongestRequest)))
    text += c == ',' ? ",\\allowbreak{}" : std::string{c};
  return fmt::format(
      "\\section*{{Request}}\nThe method was designed with this "
      "request.\n\\begin{{flushleft}}\\small\\ttfamily\n{}{}\n\\end{{flushleft}}\n\n",
      text, method.request.size() > kLongestRequest ? "\\dots" : "");
}

std::string bibliography(const Rivals& rivals) {
  std::string text;
  for (const CatalogueEntry* rival : rivals)
    text += fmt::format("@misc{{{0},\n  key = {{{0}}},\n  title = {{{{{1}}}}},\n  howpublished = {{{2}}}\n}}\n",
                        rival->id, latex_text(rival->method.name), latex_text(rival->method.source));
  return rivals.empty() ? ""
                        : "\\begin{filecontents*}[overwrite]{\\jobname-rivals.bib}\n" + text + "\\end{filecontents*}\n";
}

constexpr const char* kPreamble = R"(\documentclass{article}
\usepackage[T1]{fontenc}
\IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}
\usepackage[margin=2.2cm]{geometry}
\usepackage{amsmath, array, booktabs, pgfplots}
\pgfplotsset{compat=1.16}
)";

}  // namespace

ExportedFile write_paper(const Method& method, std::optional<int> digits, const Context& context) {
  constexpr int kPrintedDigits = 20;
  constexpr double kSecondsForProof = 20;
  const Precision precision(Analysis::kDigits);
  if (!digits && method.digits() > kPrintedDigits) digits = kPrintedDigits;
  const Source source(method, digits);
  Analysis analysis(method);
  const Json metrics = metrics_json(measure_all(analysis));
  const Rivals rivals = rivals_of(method, metrics);
  // The certificate is about the digits on the page.
  const Method printed = digits ? in_decimals(method, digits) : method;
  const Json certificate = find_operation("certify").run({{{"time_limit", kSecondsForProof}}, printed}, context);

  std::string text = source.comment("%", {"Compile it with pdflatex, bibtex and pdflatex twice more."}) +
                     bibliography(rivals) + kPreamble;
  text += fmt::format("\\begin{{document}}\n\\section*{{{}}}\n",
                      latex_text(method.name.empty() ? "The method" : method.name));
  if (!method.source.empty()) text += "Source: " + latex_text(method.source) + ".\n\n";
  text += method.family->program() ? latex_scheme(source) : paper_tableaux(source);
  text += "\n\\section*{Existence}\n" + latex_text(certificate["statement"]) + "\n\n" + request_part(method);
  text += floating_part("table", metrics_table(metrics, rivals),
                        rivals.empty() ? "Properties of the method." : "The method beside known ones of its order.");
  text += stability_figure(analysis) + work_precision_figure(method, rivals, context);
  if (!rivals.empty()) text += "\\bibliographystyle{unsrt}\n\\bibliography{\\jobname-rivals}\n";
  return {source.id + ".tex", "text/plain; charset=utf-8", text + "\\end{document}\n"};
}

}  // namespace stagecraft
