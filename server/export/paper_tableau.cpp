#include "server/export/paper_tableau.h"

#include <fmt/format.h>

#include "server/export/latex.h"

namespace stagecraft {
namespace {

constexpr size_t kLineInDigits = 104;  // of the small font, across the text

/// A matrix with its nodes on the left, and labelled rows of weights below.
struct Display {
  struct Row {
    std::string label;
    Source::Texts entries;
    bool is_below_rule = false;
  };
  std::string caption;
  std::vector<Row> rows = {};
};

std::string symbol_of(const std::string& block) {
  static const std::map<std::string, std::string> symbols{{"b_embedded", "\\hat b"},
                                                          {"b_explicit", "b"},
                                                          {"b_explicit_embedded", "\\hat b"},
                                                          {"b_bar", "\\bar b"},
                                                          {"b_bar_embedded", "\\hat{\\bar b}"},
                                                          {"b_hat", "\\hat b"},
                                                          {"A_hat", "\\hat A"},
                                                          {"alpha", "\\alpha"},
                                                          {"beta", "\\beta"},
                                                          {"beta_explicit", "\\beta^{E}"},
                                                          {"gamma", "\\Gamma"},
                                                          {"theta", "\\theta"}};
  return symbols.contains(block) ? symbols.at(block) : block.size() == 1 ? block : "\\text{" + latex_text(block) + "}";
}

/// A fraction is as wide as the longer of its two parts.
size_t width_of(const std::string& entry) {
  constexpr size_t kColumnGap = 2;
  if (const size_t middle = entry.find("}{");
      middle != std::string::npos && entry.ends_with('}') && entry.find("\\frac") <= 1)
    return kColumnGap + std::max(middle - std::string_view("\\frac").size(), entry.size() - middle - 2);
  return kColumnGap + entry.size();
}

void add_matrix(const Source& source, const std::string& matrix, const std::string& nodes, Display& display) {
  const Source::Texts entries = latex_entries(source, matrix),
                      labels = source.has(nodes) ? latex_entries(source, nodes) : Source::Texts();
  const int columns = source.array(matrix).columns;
  const bool is_triangular = columns == source.size && is_lower_triangular(source.values().matrix(matrix));
  for (int i = 0; columns > 0 && i < length(entries) / columns; ++i) {
    const auto first = entries.begin() + static_cast<ptrdiff_t>(i) * columns;
    Display::Row row{labels.empty() ? "" : labels[i], {first, first + columns}};
    while (is_triangular && length(row.entries) > i && row.entries.back() == "0") row.entries.pop_back();
    display.rows.push_back(row);
  }
}

void add_lists(const Source& source, const Source::Texts& blocks, Display& display) {
  bool is_first = !display.rows.empty();
  for (const std::string& block : blocks) {
    if (source.has(block))
      display.rows.push_back({symbol_of(block), latex_entries(source, block), std::exchange(is_first, false)});
  }
}

Display tableau(const Source& source, const std::string& caption, const std::string& matrix, const std::string& nodes,
                const Source::Texts& weights) {
  Display display{caption};
  add_matrix(source, matrix, nodes, display);
  add_lists(source, weights, display);
  return display;
}

/// The weights of an interpolant get a row for each power of θ.
void add_interpolant(const Source& source, std::vector<Display>& all) {
  for (const auto& [key, table] : source.original().dense) {
    const Source::Array array = source.array(key);
    const bool holds_weights = key.starts_with('b');
    Display display{
        holds_weights
            ? fmt::format("Interpolant of order {}: the coefficients of each power of $\\theta$ in ${}(\\theta)$",
                          source.dense_order, symbol_of(key.substr(0, key.rfind('_'))))
            : fmt::format("Further stages of the interpolant: ${}$", symbol_of(key.substr(0, key.rfind('_'))))};
    const int columns = array.columns > 0 ? array.columns : length(array.entries), rows = array.rows();
    for (int i = 0; i < (holds_weights ? columns : rows); ++i) {
      Display::Row row{holds_weights ? fmt::format("\\theta^{{{}}}", i + 1) : "", {}};
      for (int j = 0; j < (holds_weights ? rows : columns); ++j) {
        const int k = holds_weights ? j * columns + i : i * columns + j;
        row.entries.push_back(latex_number(source.digits ? array.entries[k] : table.entries[k]));
      }
      display.rows.push_back(row);
    }
    all.push_back(display);
  }
}

std::vector<Display> displays_of(const Source& source) {
  std::vector<Display> all;
  const FamilyInfo& info = source.original().family->info();
  if (source.has_step(StepKind::kAdditiveRungeKutta)) {
    all = {tableau(source, "Explicit part", "A_explicit", "c_explicit", {"b_explicit", "b_explicit_embedded"}),
           tableau(source, "Implicit part", "A", "c", {"b", "b_embedded"})};
  } else if (!info.nodes.empty() && source.has(info.stage_matrix)) {
    all = {tableau(source, "", info.stage_matrix, info.nodes, {"b_bar", "b", "b_bar_embedded", "b_embedded"})};
  } else {
    Source::Texts lists;
    for (const Block& block : source.blocks()) {
      if (block.rank == 2) all.push_back(tableau(source, "$" + symbol_of(block.name) + "$", block.name, "", {}));
      if (block.rank == 1) lists.push_back(block.name);
    }
    add_lists(source, lists, all.emplace_back());
  }
  add_interpolant(source, all);
  std::erase_if(all, [](const Display& display) { return display.rows.empty(); });
  return all;
}

/// Rows with nothing in these columns are left out of a continuation.
std::string columns_of(const Display& display, size_t first, size_t end) {
  std::string text = fmt::format("\\[\n\\begin{{array}}{{c|{}}}\n", std::string(end - first, 'c'));
  for (const Display::Row& row : display.rows) {
    if (row.is_below_rule) text += "  \\hline\n";
    if (first > 0 && row.entries.size() <= first) continue;
    text += "  " + row.label;
    for (size_t j = first; j < std::min(end, row.entries.size()); ++j) text += " & " + row.entries[j];
    text += " \\\\\n";
  }
  return text + "\\end{array}\n\\]\n";
}

std::string written(const Display& display) {
  size_t labels = 0;
  std::vector<size_t> widths;
  for (const Display::Row& row : display.rows) {
    labels = std::max(labels, width_of(row.label));
    widths.resize(std::max(widths.size(), row.entries.size()));
    for (size_t j = 0; j < row.entries.size(); ++j) widths[j] = std::max(widths[j], width_of(row.entries[j]));
  }
  std::string text;
  for (size_t first = 0, end = 0; first < widths.size(); first = end) {
    for (size_t used = labels; end < widths.size() && (end == first || used + widths[end] <= kLineInDigits); ++end)
      used += widths[end];
    Source::Texts heading;
    if (!display.caption.empty()) heading.push_back(display.caption);
    if (end - first < widths.size())
      heading.push_back(end - first == 1 ? fmt::format("Column {}", end)
                                         : fmt::format("Columns {} to {}", first + 1, end));
    text += (heading.empty() ? "" : "\n\\noindent " + join(heading, ". ") + ":\\nopagebreak\n") +
            columns_of(display, first, end);
  }
  return text;
}

}  // namespace

std::string paper_tableaux(const Source& source) {
  std::string text;
  for (const Display& display : displays_of(source)) text += written(display);
  return "{\\footnotesize\\renewcommand{\\arraystretch}{1.4}\n" + text + "}\n";
}

}  // namespace stagecraft
