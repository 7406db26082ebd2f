// Formats for people and spreadsheets.
#include <fmt/format.h>

#include "server/export/latex.h"

namespace stagecraft {
namespace {

std::string latex_row(const std::string& label, const Source::Texts& entries, int row, int size) {
  const auto first = entries.begin() + static_cast<ptrdiff_t>(row) * size;
  return fmt::format("  {} & {} \\\\\n", label, join({first, first + size}, " & "));
}

Source::Texts omissions(const Source& source) {
  const Method& method = source.original();
  if (method.dense.empty() && !method.low_storage) return {};
  return {fmt::format("This table leaves out the {}. The format json holds it.",
                      method.dense.empty() ? "low-storage form" : "interpolant")};
}

}  // namespace

std::string write_csv(const Source& source) {
  std::string text;
  Source::Texts lines = source.description();
  std::swap(lines[0], lines[2]);  // the title comes first
  for (const std::string& line : omissions(source)) lines.push_back(line);
  for (const std::string& line : lines) {
    text += '"';
    for (const char c : line) text += c == '"' ? "\"\"" : std::string{c};
    text += "\"\n";
  }
  if (source.has_step(StepKind::kRungeKutta)) {
    for (int i = 0; i < source.size; ++i) text += fmt::format("{},{}\n", source["c"][i], join(source.row("A", i), ","));
    for (const char* weights : {"b", "b_embedded"})
      text += source.has(weights) ? "," + join(source[weights], ",") + "\n" : "";
    return text;
  }
  text += "family," + source.family() + "\n";
  for (const auto& [flag, value] : source.original().flags) text += fmt::format("{},{}\n", flag, value);
  for (const Block& block : source.blocks()) {
    const Source::Array array = source.array(block.name);
    for (int i = 0; i < array.rows(); ++i) text += block.name + "," + join(array.row(i), ",") + "\n";
  }
  for (const Source::Array& a : source.conveniences()) text += a.name + "," + join(a.entries, ",") + "\n";
  return text;
}

std::string write_latex(const Source& source) {
  int widest = 0;
  for (const Block& block : source.blocks()) widest = std::max(widest, length(source.array(block.name).row(0)));
  std::string text =
      source.comment("%", omissions(source)) + fmt::format("\\begin{{array}}{{c|{}}}\n", std::string(widest, 'c'));
  const bool tableau = source.has_step(StepKind::kRungeKutta);
  const Source::Texts nodes = tableau ? latex_entries(source, "c") : Source::Texts();
  for (const Block& block : source.blocks()) {
    if (tableau && block.name == "c") continue;
    std::string label;
    for (const char c : block.name) label += c == '_' ? "\\_" : std::string{c};
    const Source::Texts entries = latex_entries(source, block.name);
    for (int i = 0; i < (block.rank == 2 ? source.size : 1); ++i) {
      text += latex_row(tableau  ? (block.rank == 2 ? nodes[i] : "")
                        : i == 0 ? "\\mathrm{" + label + "}"
                                 : "",
                        entries, i, length(source.array(block.name).row(0)));
    }
    if (block.rank == 2) text += "  \\hline\n";
  }
  return text + "\\end{array}\n";
}

}  // namespace stagecraft
