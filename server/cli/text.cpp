#include "server/cli/text.h"

#include <fmt/format.h>

#include "conditions/method/family.h"
#include "server/formats/dense_json.h"

namespace stagecraft {
namespace {

size_t width(const std::string& text) {
  return std::ranges::count_if(text, [](char c) { return (c & 0xC0) != 0x80; });
}

std::vector<std::string> cells(std::string label, const Json& entries) {
  constexpr int kDigits = 12;
  std::vector<std::string> row{std::move(label), "|"};
  for (const Json& entry : entries) {
    const auto& text = entry.get_ref<const std::string&>();
    row.push_back((text[0] == '-' ? "" : " ") + (Decimal::read(text) ? Real::parse(text).str(kDigits) : text));
  }
  return row;
}

std::string metrics_text(const Json& metrics) {
  TextTable rows;
  for (const auto& item : metrics.items()) {
    if (item.key().starts_with("embedded_") && metrics.contains(item.key().substr(9))) continue;
    rows.push_back({item.key(), shown(item.value())});
    if (metrics.contains("embedded_" + item.key()))
      rows.back().push_back("embedded: " + shown(metrics["embedded_" + item.key()]));
  }
  return aligned(rows, "  ");
}

/// The numbers, lists and matrices under these keys.
std::string arrays_text(const Json& object, const std::vector<std::string>& keys) {
  TextTable rows;
  for (const std::string& key : keys) {
    if (!object.contains(key)) continue;
    const Json list = object[key].is_array() ? object[key] : Json::array({object[key]});
    const Json lines = list[0].is_array() ? list : Json::array({list});
    for (size_t i = 0; i < lines.size(); ++i) rows.push_back(cells(i ? "" : key, lines[i]));
  }
  return aligned(rows, "  ");
}

std::string unknowns_text(const Json& unknowns) {
  std::vector<std::string> keys;
  for (const auto& item : unknowns.items()) keys.push_back(item.key());
  return keys.empty() ? "" : arrays_text(unknowns, keys) + "\n";
}

std::string perturbation_text(const Json& answer) {
  const Json blocks = answer.value("downwind_perturbation", Json::object());
  return blocks.empty()
             ? ""
             : "The downwind perturbation, which adds h(f − f̃) with these coefficients:\n" + unknowns_text(blocks);
}

/// In the form in which a text file gives a scheme.
std::string scheme_text(const Json& method) {
  constexpr int kDigits = 16;
  std::string text = printable(method.value("name", "Method")) + " (scheme)\n";
  for (const char* key : {"parts", "linear"}) {
    if (method.contains(key)) text += fmt::format("  {}: {}\n", key, join(method[key]));
  }
  for (const char* key : {"reads", "inputs", "parameters", "processor", "step"}) {
    if (!method.contains(key)) continue;
    text += fmt::format("  {}:\n", key);
    for (const auto& item : method[key].items()) {
      std::string value = item.value().is_array() ? join(item.value(), " ") : printable(item.value());
      if (Decimal::read(value).value_or(Decimal()).significant > kDigits) value = Real::parse(value).str(kDigits);
      text += "    " + (method[key].is_array() ? "" : item.key() + " = ") + value + "\n";
    }
  }
  return text;
}

std::string tableau_text(const Json& method) {
  if (method.contains("step")) return scheme_text(method);
  std::vector<std::string> keys;
  for (const Block& block : find_family(method["family"]).info().blocks) keys.push_back(block.name);
  return fmt::format("{} ({})\n", printable(method.value("name", "Method")), shown(method["family"])) +
         arrays_text(method, keys);
}

std::string storage_text(const std::string& heading, const Json& storage) {
  const LowStorage::Form& form = LowStorage::form_named(storage["form"]);
  return fmt::format("\n{} {}{}\n", heading, form.name, form.keys.empty() ? "." : ":") +
         arrays_text(storage, form.keys);
}

std::string attachments_text(const Json& method) {
  const std::string dense = arrays_text(method, dense_keys(find_family(method["family"]).info()));
  return (dense.empty() ? "" : "\nThe interpolant, whose weights are in powers of θ from the first:\n" + dense) +
         (method.contains("low_storage") ? storage_text("In the form", method["low_storage"]) : "");
}

std::string polynomial_text(const Json& coefficients) {
  std::string text;
  for (size_t k = 0; k < coefficients.size(); ++k) {
    const double value = number_of(coefficients[k]);
    if (value == 0) continue;
    text += k == 0 ? fmt::format("{:.7g}", value) : fmt::format(" {} {:.7g} z", value < 0 ? '-' : '+', std::abs(value));
    if (k > 1) text += fmt::format("^{}", k);
  }
  return text;
}

std::string remarks(const Json& candidate, const Json& request) {
  std::vector<std::string> parts;
  if (request.contains("order") && !request.contains("interpolate") && candidate["metrics"]["order"] > request["order"])
    parts.emplace_back("higher order than asked");
  if (candidate.contains("rediscovered")) parts.push_back("is " + candidate["rediscovered"]["name"].get<std::string>());
  if (candidate.contains("adjoint_of")) parts.push_back("adjoint of #" + dump(candidate["adjoint_of"]));
  if (const size_t count = candidate["warnings"].size(); count > 0)
    parts.push_back(fmt::format("{} warning{}", count, count > 1 ? "s" : ""));
  return join(parts, "; ");
}

}  // namespace

std::string aligned(const TextTable& rows, const std::string& indent) {
  std::vector<size_t> widths;
  for (const auto& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (size_t k = 0; k < row.size(); ++k) widths[k] = std::max(widths[k], width(row[k]));
  }
  std::string text;
  for (const auto& row : rows) {
    std::string line = indent;
    for (size_t k = 0; k < row.size(); ++k) line += row[k] + std::string(widths[k] - width(row[k]) + 2, ' ');
    text += line.erase(line.find_last_not_of(' ') + 1) + "\n";
  }
  return text;
}

std::string printable(const Json& text) {
  std::string plain = text.get<std::string>();
  std::ranges::replace_if(
      plain, [](unsigned char c) { return c < ' ' || c == 0x7F; }, ' ');
  return plain;
}

std::string shown(const Json& value) {
  if (value.is_boolean()) return value ? "yes" : "no";
  if (value.is_number_float()) return fmt::format("{:.7g}", value.get<double>());
  return value.is_string() ? printable(value) : value.is_null() ? "-" : dump(value);
}

std::string method_text(const Json& method) { return tableau_text(method) + attachments_text(method); }

std::string analysis_text(const Json& report) {
  const Json& method = report["method"];
  Json warnings = report["warnings"];
  std::string text;
  if (report.value("may_be_misread", false)) {
    text = "warning: " + printable(warnings[0]) + "\n\n";
    warnings.erase(0);
  }
  text += tableau_text(report.value("exact", method)) + attachments_text(method);
  for (const Json& storage : report.value("storage_forms", Json::array())) {
    if (!method.contains("low_storage") || method["low_storage"]["form"] != storage["form"])
      text += storage_text(storage["form"] == "shu-osher" ? "Its optimal SSP form is" : "It has the form", storage);
  }
  text += "\n";
  if (report.contains("read_as")) text += "Read as: " + printable(report["read_as"]) + ".\n";
  if (report.contains("spectrum_read_as")) text += "Spectrum: " + printable(report["spectrum_read_as"]) + ".\n";
  text += report["tolerance"] == 0
              ? "Judged exactly.\n"
              : fmt::format("Judged with the tolerance {:.1e}. The order conditions hold to {:.1e}.\n",
                            number_of(report["tolerance"]), number_of(report["accuracy"]));
  if (report.contains("exact") && report["tolerance"] != 0)
    text += "The exact form above fits the digits given, and was checked in exact arithmetic.\n";
  text += metrics_text(report["metrics"]);
  if (report.contains("stability_function")) {
    const Json& r = report["stability_function"];
    text += r["denominator"].size() == 1 ? fmt::format("\nR(z) = {}\n", polynomial_text(r["numerator"]))
                                         : fmt::format("\nR(z) = ({}) / ({})\n", polynomial_text(r["numerator"]),
                                                       polynomial_text(r["denominator"]));
  }
  TextTable failed;
  for (const Json& condition : report["failed_conditions"]) {
    if (failed.size() < 5)
      failed.push_back({condition["text"], fmt::format("off by {:.3g}", number_of(condition["residual"]))});
  }
  if (!failed.empty())
    text += fmt::format("\nThe first conditions that fail, of order {}:\n",
                        shown(report["failed_conditions"][0]["order"])) +
            aligned(failed, "  ");
  for (const Json& defect : report["defects"]) text += "\nnot practical: " + printable(defect) + "\n";
  for (const Json& warning : warnings) text += "\nwarning: " + printable(warning) + "\n";
  return text;
}

std::string design_text(const Json& result) {
  const Json &statistics = result["statistics"], &candidates = result.value("candidates", Json::array());
  std::string text =
      fmt::format("{}{} starts, {} converged, {} distinct, in {:.2f} s.\n",
                  result["status"] == "cancelled" ? "Interrupted. " : "", shown(statistics["starts"]),
                  shown(statistics["converged"]), shown(statistics["distinct"]), number_of(statistics["seconds"]));
  if (result.contains("message")) text += shown(result["message"]) + "\n";
  if (candidates.empty()) return text;
  TextTable rows{{"#", "objective", "order", "a_ss", "max_coefficient", "residual", "free", "hits"}};
  for (const Json& c : candidates) {
    std::vector<std::string> objectives;
    for (const Json& value : c.value("objectives", Json::array({c["objective"]}))) objectives.push_back(shown(value));
    const Json& m = c["metrics"];
    rows.push_back({std::to_string(rows.size()), join(objectives), shown(m["order"]), shown(m.value("a_ss", Json())),
                    shown(m["max_coefficient"]), c["residual"], shown(c["dimension"]), shown(c["hits"]),
                    remarks(c, result.value("request", Json::object()))});
  }
  const Json& best = candidates[0];
  text += "\n" + aligned(rows) + "\n" +
          method_text(best["residual"] == "0" ? best.value("exact", best["method"]) : best["method"]) + "\n" +
          unknowns_text(best.value("unknowns", Json::object())) + perturbation_text(best) +
          metrics_text(best["metrics"]);
  if (best.contains("second_aim"))
    text += fmt::format("Other methods have the same objective. This one was chosen for small {}.\n",
                        shown(best["second_aim"]));
  for (const Json& rival : best.value("rivals", Json::array())) {
    text += fmt::format("Rival of equal cost: {} ({}), a_ss {}\n", shown(rival["name"]), shown(rival["id"]),
                        shown(rival["a_ss"]));
  }
  for (const Json& warning : best["warnings"]) text += "\nwarning: " + printable(warning) + "\n";
  return text + "\nAdd --json for every digit and every candidate.\n";
}

std::string map_text(const Json& result) {
  const Json& axes = result["axes"];
  const auto cell = [](const Json& value) {
    return value.is_null() ? "" : value.is_string() ? shown(value) : dump(value);
  };
  std::vector<std::string> header;
  for (const Json& axis : axes) header.push_back(dump(axis["coefficient"]));
  for (const auto& item : result["metrics"].items()) header.push_back(dump(item.key()));
  std::string text = join(header, ",") + "\n";
  for (size_t j = 0; j < (axes.size() > 1 ? axes[1]["values"].size() : 1); ++j) {
    for (size_t i = 0; i < axes[0]["values"].size(); ++i) {
      text += cell(axes[0]["values"][i]) + (axes.size() > 1 ? "," + cell(axes[1]["values"][j]) : "");
      for (const Json& layer : result["metrics"]) text += "," + cell(axes.size() > 1 ? layer[j][i] : layer[i]);
      text += "\n";
    }
  }
  return text;
}

std::string conditions_text(const Json& listing) {
  TextTable rows;
  for (const Json& c : listing["conditions"]) {
    const std::string kind = c["kind"];
    rows.push_back({kind == "order"    ? "order " + shown(c["order"])
                    : kind == "dae"    ? "dae_order " + shown(c["order"])
                    : kind.size() == 1 ? kind + "(" + shown(c["order"]) + ")"
                                       : kind,
                    c.value("tree", ""), c["text"]});
  }
  return aligned(rows) +
         fmt::format("\n{} conditions. Order conditions by order: {}\n", rows.size(), dump(listing["counts"]));
}

std::string conditions_latex(const Json& listing) {
  std::vector<std::string> lines;
  for (const Json& c : listing["conditions"]) lines.push_back("  " + c["latex"].get<std::string>());
  return "\\begin{gather*}\n" + join(lines, " \\\\\n") + "\n\\end{gather*}\n";
}

std::string conditions_sympy(const Json& listing) {
  if (!listing.contains("symbols"))
    throw InputError("not_applicable", "The format sympy is for a scheme, whose conditions are in its own names.",
                     "/format");
  // The user's names stay in strings, since some may be keywords of Python.
  std::string text =
      fmt::format("import sympy\n\nx = [sympy.Symbol(name) for name in {}]\n\n# Each must be zero.\nconditions = [\n",
                  dump(listing["symbols"]));
  for (const Json& c : listing["conditions"])
    text +=
        fmt::format("    sympy.sympify({}, locals={{\"x\": x}}),  # order {}\n", dump(c["sympy"]), shown(c["order"]));
  return text + "]\n";
}

std::string catalogue_text(const Json& listing) {
  TextTable rows{{"id", "family", "order", "evaluations", "error_norm", "precision", "name"}};
  for (const Json& method : listing["methods"]) {
    const Json& m = method["metrics"];
    rows.push_back({method["id"], method["family"],
                    shown(m["order"]) + (m.contains("embedded_order") ? "(" + shown(m["embedded_order"]) + ")" : ""),
                    shown(m["evaluations"]), shown(m["error_norm"]), method["precision"], method["name"]});
  }
  return aligned(rows);
}

std::string families_text(const Json& listing) {
  std::string text;
  for (const Json& family : listing["families"]) {
    text += fmt::format("{}: {}\n  structures: {}\n  formats: {}\n\n", shown(family["name"]), shown(family["title"]),
                        join(family["structures"]), join(family["formats"]));
    TextTable rows;
    for (const Json& block : family["blocks"]) rows.push_back({"coefficient", block["name"], block["meaning"]});
    for (const Json& option : family["options"]) rows.push_back({"request key", option["name"], option["meaning"]});
    for (const Json& metric : family["metrics"])
      rows.push_back({metric["type"] == "boolean" ? "property" : "metric", metric["signature"], metric["meaning"]});
    text += aligned(rows, "  ") + "\n";
  }
  return text;
}

}  // namespace stagecraft
