// A bare table doesn't say whether its first column holds nodes, or how many rows hold weights. Each reading that
// fits the shape is tried, and the numbers decide among them. If they cannot, the error says so.
#include "server/import/table.h"

#include <fmt/format.h>

#include "conditions/core/limits.h"
#include "conditions/method/family.h"
#include "server/import/cells.h"

namespace stagecraft {
namespace {

using Texts = std::vector<std::string>;
using Cells = std::vector<TableRow::Cell>;

std::optional<double> value_of(const std::string& text) {
  try {
    return text.empty() ? 0 : double(evaluate_number(text));
  } catch (const InputError&) {
    return std::nullopt;
  }
}

double sum_of(const Texts& texts) {
  double sum = 0;
  for (const std::string& text : texts) sum += value_of(text).value_or(0);
  return sum;
}

bool is_label(const std::string& text) {
  return text.empty() || (!value_of(text) && !std::isdigit(static_cast<unsigned char>(text[0])) && text[0] != '-');
}

/// Rows of weights are often labelled with their orders.
bool is_order(const std::string& text) {
  return text.size() <= 2 && text.find_first_not_of("0123456789") == std::string::npos && value_of(text) > 1;
}

/// A word such as "3段公式", which starts as a number does.
bool is_word(const std::string& text) {
  const auto is_letter = [](unsigned char c) { return std::isalpha(c) || c > 0x7F; };
  return !value_of(text) && std::ranges::count_if(text, is_letter) > 1 && text.find("sqrt") == std::string::npos;
}

bool is_prose(const TableRow& row) {
  const auto words =
      std::ranges::count_if(row.cells, [](const auto& cell) { return !cell.text.empty() && is_label(cell.text); });
  return words > 1 || (row.cells.size() == 1 && (words == 1 || is_word(row.cells[0].text))) ||
         (words == 1 && is_word(row.cells[0].text) && !is_label(row.cells[0].text));
}

/// In a table aligned with spaces, the blank cells of a short row show only in the columns of the weights.
Texts placed(const Cells& cells, const Cells& columns, int gap_from = 0) {
  Texts packed, aligned(columns.size());
  bool fits = true;
  size_t next = 0;
  for (const auto& cell : cells) {
    packed.push_back(cell.text);
    const auto overlaps = [&](const auto& column) { return cell.from < column.to && column.from < cell.to; };
    const size_t at = std::ranges::find_if(columns, overlaps) - columns.begin();
    fits = fits && std::ranges::count_if(columns, overlaps) == 1 && aligned[at].empty();
    // A cell moves right only if there is a visible gap before it.
    fits = fits && (at == next || (at > next && cell.from - gap_from >= 3));
    if (fits) aligned[at] = cell.text;
    next = at + 1;
    gap_from = cell.to;
  }
  Texts& texts = fits ? aligned : packed;
  if (texts.size() < columns.size()) texts.resize(columns.size());
  std::ranges::replace(texts, "", "0");
  return texts;
}

struct TableLayout {
  Json method;
  bool has_nodes;
  int weight_rows;
  int agree = 0, disagree = 0;  // rows whose node is, or is not, their sum
};

std::optional<TableLayout> read_as(const std::vector<TableRow>& rows, bool has_nodes, int weight_rows,
                                   bool first_omitted) {
  const int stage_rows = length(rows) - weight_rows;
  const size_t s = stage_rows + first_omitted;
  if (stage_rows < 1) return std::nullopt;
  std::vector<Cells> weights;
  for (int i = stage_rows; i < length(rows); ++i) {
    const Cells& cells = rows[i].cells;
    const bool labelled = rows[i].has_bar || (is_label(cells[0].text) && (has_nodes || !cells[0].text.empty()));
    const bool may_be_numbered = rows[stage_rows].below_rule || is_order(cells[0].text);
    if (rows[i].has_bar && !is_label(cells[0].text) && !may_be_numbered) return std::nullopt;
    const bool numbered = has_nodes && cells.size() == s + 1 && may_be_numbered;
    if (weight_rows > 2 && !labelled && !may_be_numbered) return std::nullopt;  // so many rows must be marked
    weights.emplace_back(cells.begin() + (labelled || numbered), cells.end());
  }
  const Cells& columns = *std::ranges::max_element(weights, {}, &Cells::size);
  if (columns.size() != s || std::ranges::min(weights, {}, &Cells::size).size() + 1 < s) return std::nullopt;

  TableLayout reading{{{"A", Json::array()}}, has_nodes, weight_rows};
  Texts nodes;
  if (first_omitted) reading.method["A"].push_back(Texts(s, "0")), nodes.emplace_back("0");
  for (int i = 0; i < stage_rows; ++i) {
    const Cells& cells = rows[i].cells;
    // A spreadsheet's first node may be left blank for 0.
    const bool may_be_blank = cells[0].text.empty() && (!has_nodes || (i == 0 && !first_omitted));
    if ((rows[i].has_bar && !has_nodes) || (is_label(cells[0].text) && !may_be_blank)) return std::nullopt;
    const Texts row = placed({cells.begin() + has_nodes, cells.end()}, columns, has_nodes ? cells[0].to : 0);
    if (row.size() > s || (first_omitted && cells.size() - has_nodes > static_cast<size_t>(i) + 1)) return std::nullopt;
    reading.method["A"].push_back(row);
    nodes.push_back(cells[0].text.empty() ? "0" : cells[0].text);
    const double node = value_of(cells[0].text).value_or(0);
    if (node != 0 || sum_of(row) != 0) ++(std::abs(node - sum_of(row)) < 2e-3 ? reading.agree : reading.disagree);
  }
  if (has_nodes) reading.method["c"] = nodes;
  reading.method["b"] = placed(weights[0], columns);
  if (weight_rows >= 2) reading.method["b_embedded"] = placed(weights[1], columns);
  return reading;
}

/// Drops the readings that fail a test, unless all do.
template <class Test>
void prefer(std::vector<TableLayout>& readings, const Test& test) {
  if (std::ranges::any_of(readings, test)) std::erase_if(readings, [&](const TableLayout& r) { return !test(r); });
}

Json read_tableau(const std::vector<TableRow>& rows, std::vector<std::string>& warnings) {
  for (const TableRow& row : rows) {
    for (size_t k = 0; k < row.cells.size(); ++k) {
      if (value_of(row.cells[k].text) || (k == 0 && is_label(row.cells[k].text))) continue;
      throw InputError("bad_table",
                       fmt::format("Line {}, cell {}: {} is not a number.", row.line, k + 1, quote(row.cells[k].text)));
    }
  }
  std::vector<TableLayout> readings;
  constexpr int kMostWeightRows = 4;
  for (int choice = 0; choice < 4 * kMostWeightRows; ++choice) {
    const int weight_rows = 1 + choice / 2 % kMostWeightRows;
    if (auto reading = read_as(rows, choice % 2, weight_rows, choice / (2 * kMostWeightRows)))
      readings.push_back(std::move(*reading));
  }
  if (readings.empty()) {
    throw InputError(
        "bad_table",
        fmt::format("The {} rows make no Butcher tableau. It needs one row for each stage, then one or two rows "
                    "of weights with an entry for each stage. Other families are given as JSON.",
                    rows.size()));
  }
  prefer(readings, [&](const TableLayout& r) { return rows[rows.size() - r.weight_rows].below_rule; });
  const bool marked = rows.front().has_bar || rows.back().cells[0].text.empty();
  prefer(readings, [&](const TableLayout& r) { return r.has_nodes && (marked || r.agree > r.disagree); });
  prefer(readings, [](const TableLayout& r) { return !r.has_nodes || r.agree > 0; });
  prefer(readings, [](const TableLayout& r) {
    return std::abs(sum_of(r.method["b"]) - 1) < 0.01 && r.method["b"] != r.method.value("b_embedded", Json());
  });
  // With a misprint in the weights, a row whose first cell is its sum is still a stage.
  const int most_agreeing = std::ranges::max(readings, {}, &TableLayout::agree).agree;
  prefer(readings, [&](const TableLayout& r) { return r.has_nodes && marked && r.agree == most_agreeing; });
  if (readings.size() == 1) {
    for (int unused = readings[0].weight_rows - 2; unused > 0; --unused) {
      warnings.push_back(fmt::format("Line {} is a further row of weights, and is not used. A method has one or two.",
                                     rows[rows.size() - unused].line));
    }
    return readings[0].method;
  }
  throw InputError(
      "ambiguous_table",
      readings.front().weight_rows == readings.back().weight_rows
          ? "The first column may hold the nodes or the first column of A: only some of its entries are row sums. Put "
            "a | after the nodes."
          : "The last row but one may be a stage or a row of weights. Put a rule line (---) above the weights.");
}

Json read_named_rows(const std::vector<TableRow>& rows) {
  const Family& family = find_family(rows[0].cells.back().text);
  Json method{{"family", family.name()}};
  for (const TableRow& row : std::span(rows).subspan(1)) {
    const std::string& name = row.cells[0].text;
    Texts entries;
    for (size_t k = 1; k < row.cells.size(); ++k)
      entries.push_back(row.cells[k].text.empty() ? "0" : row.cells[k].text);
    const auto block = std::ranges::find(family.info().blocks, name, &Block::name);
    if (block != family.info().blocks.end() && block->rank == 2) {
      method[name].push_back(entries);
    } else if (method.contains(name)) {
      throw InputError("bad_table", fmt::format("Line {}: {} appears twice.", row.line, quote(name)));
    } else {
      method[name] = entries == Texts{"true"} || entries == Texts{"false"} ? Json(entries[0] == "true") : Json(entries);
    }
  }
  return method;
}

Found read_table(const std::string& text) {
  std::vector<TableRow> rows = split_cells(text);
  std::string title, heading;  // what to say of a heading that may be a damaged row
  const auto names_family = [&] { return !rows.empty() && rows[0].cells[0].text == "family"; };
  while (!rows.empty() && !names_family() &&
         (is_prose(rows[0]) || (!rows[0].cells[0].text.empty() && is_label(rows[0].cells[0].text)))) {
    const std::string& line = rows[0].source;
    const size_t first = line.find_first_not_of(" \t#%\""), last = line.find_last_not_of(" \t,;\"");
    const bool header = line.find('|') != std::string::npos || rows[0].cells[0].text.size() <= 1;
    if (title.empty() && !header && first <= last && last - first < limits::kNameLength)
      title = line.substr(first, last + 1 - first);
    if (!is_prose(rows[0]) && rows[0].cells.size() > 1) {
      heading = fmt::format(" Line {} was taken for a heading, because {} is not a number.", rows[0].line,
                            quote(rows[0].cells[0].text));
    }
    rows.erase(rows.begin());
  }
  while (!rows.empty() && !names_family() && is_prose(rows.back())) rows.pop_back();  // a caption
  if (rows.empty())
    throw InputError("bad_table", "The input is neither JSON, nor a table of numbers, nor assignments to A and b.");
  Found found;
  try {
    found.method = names_family() ? read_named_rows(rows) : read_tableau(rows, found.reading.warnings);
  } catch (const InputError& error) {
    throw InputError(error.code(), error.what() + heading, error.field());
  }
  if (!title.empty()) found.method["name"] = title.starts_with("Method: ") ? title.substr(8) : title;
  return found;
}

/// Whether A is zero from this diagonal up; 0 is the main one.
bool is_zero_from(const Json& tableau, size_t diagonal) {
  const Json& a = tableau["A"];
  for (size_t i = 0; i < a.size(); ++i) {
    for (size_t j = i + diagonal; j < a[i].size(); ++j) {
      if (value_of(a[i][j]) != 0) return false;
    }
  }
  return true;
}

/// An explicit and a diagonally implicit table of one size are the parts of an additive method.
std::optional<Found> as_additive(const std::vector<Found>& tables) {
  const auto is_tableau = [](const Found& table) {
    return !table.method.contains("family") && is_zero_from(table.method, 1);
  };
  if (tables.size() != 2 || !std::ranges::all_of(tables, is_tableau)) return std::nullopt;
  const bool first_is_explicit = is_zero_from(tables[0].method, 0);
  const Found &implicit = tables[first_is_explicit], &other = tables[!first_is_explicit];
  if (is_zero_from(implicit.method, 0) || !is_zero_from(other.method, 0)) return std::nullopt;
  if (implicit.method["b"].size() != other.method["b"].size()) return std::nullopt;
  Found pair = implicit;
  pair.method["family"] = "ark";
  for (const auto& [name, as] : {std::pair("A", "A_explicit"),
                                 {"b", "b_explicit"},
                                 {"c", "c_explicit"},
                                 {"b_embedded", "b_explicit_embedded"}}) {
    if (other.method.contains(name)) pair.method[as] = other.method[name];
  }
  pair.reading.summary =
      fmt::format("an additive method, whose explicit part is the {} table", first_is_explicit ? "first" : "second");
  pair.reading.warnings.insert(pair.reading.warnings.end(), other.reading.warnings.begin(),
                               other.reading.warnings.end());
  return pair;
}

}  // namespace

std::vector<Found> read_tables(const std::string& text) {
  std::vector<Found> tables;
  std::optional<InputError> first_error;
  for (const std::string& part : split_tables(text)) {
    try {
      tables.push_back(read_table(part));
    } catch (const InputError& error) {
      first_error = first_error.value_or(error);
    }
  }
  if (tables.empty()) throw InputError(first_error.value());
  if (first_error) {
    for (Found& table : tables)
      table.reading.warnings.push_back(fmt::format("Another table is not used: {}", first_error->what()));
  }
  if (const auto pair = as_additive(tables)) return {*pair};
  return tables;
}

}  // namespace stagecraft
